// Shows the charts of a query, and lets the user choose the query and the axes.

import type { Axes } from "../src/panel/messages";
import type { Plot } from "../src/pictures";
import { drawChart } from "./chart";
import { element, send } from "./dom";

const AXES: Axes[] = ["automatic", "linear", "logarithmic"];

function chooser({ choices, query, chain, title }: Plot): HTMLElement {
  if (choices.length < 2) return element("span", "query", title);
  const options = choices.map(
    (choice) => new Option(choice.title, "", false, choice.query === query && choice.chain === chain),
  );
  const select = element("select", "query", ...options);
  select.ariaLabel = "Query";
  select.addEventListener("change", () => {
    const choice = choices[select.selectedIndex];
    if (choice) send({ type: "choose", query: choice.query, chain: choice.chain });
  });
  return select;
}

function axesChooser(chosen: Axes): HTMLElement {
  const options = AXES.map((axes) => new Option(axes, axes, false, axes === chosen));
  const select = element("select", "", ...options);
  select.addEventListener("change", () => {
    send({ type: "axes", axes: AXES[select.selectedIndex] ?? chosen });
  });
  return element("label", "", "axes", select);
}

export function drawPlot(parent: HTMLElement, plot: Plot, axes: Axes): void {
  const width = Math.max(240, parent.clientWidth - 28);
  const { subtitle, charts, notes } = plot.figure;
  parent.replaceChildren(
    element("div", "choices", chooser(plot), axesChooser(axes)),
    element("p", "answer", subtitle),
    ...charts.map((chart) => drawChart(chart, width, axes)),
    element("ul", "notes", ...notes.map((note) => element("li", "", note))),
  );
}
