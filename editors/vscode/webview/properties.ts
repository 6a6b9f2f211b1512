// Lists every property with its value, how far that can move, and its verdict.

import type { Properties, PropertyRow } from "../src/pictures";
import { element, link } from "./dom";

const VERDICTS = { holds: "✓ passed", fails: "✗ failed", undecided: "? undecided" };

function entry(row: PropertyRow): HTMLElement {
  const { query, chain, location, verdict } = row;
  const title = row.name ?? row.text;
  const head = location ? link(title, `Go to it in ${row.file}`, { type: "reveal", location }) : title;
  const actions = row.isAnswered
    ? [
        link("Report", "Every result for this property", { type: "report", query, chain }),
        link("Plot", "Its charts", { type: "choose", query, chain }),
        ...(row.hasPath
          ? [link("Path", "Show the likeliest path to its goal", { type: "path", query, chain })]
          : []),
        row.isFollowed
          ? element("span", "", "hints follow this")
          : link("Follow", "Let the hints in the model follow this property", { type: "follow", query }),
      ]
    : [];
  const moves = row.moves.map(({ name, range }) =>
    element("div", "", element("small", "", `${name} `), range),
  );
  return element(
    "tbody",
    "property",
    element(
      "tr",
      "",
      element("th", "", head, element("code", "", row.name === null ? "" : row.text)),
      element(
        "td",
        "",
        element("div", `verdict ${verdict ?? ""}`, verdict ? VERDICTS[verdict] : ""),
        element("div", "value", row.value),
        ...moves,
      ),
    ),
    element(
      "tr",
      "",
      Object.assign(element("td", "actions", ...actions, element("small", "", row.note)), { colSpan: 2 }),
    ),
  );
}

export function drawProperties(parent: HTMLElement, { summary, rows }: Properties): void {
  parent.replaceChildren(element("p", "summary", summary), element("table", "", ...rows.map(entry)));
}
