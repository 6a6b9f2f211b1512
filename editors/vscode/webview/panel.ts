// The page's entry point: shows what the extension sends.

import type { Axes, Heading, Picture, ToPage } from "../src/panel/messages";
import { byId, element, send } from "./dom";
import { drawGraph } from "./graph";
import { drawPlot } from "./plot";
import { drawProperties } from "./properties";
import { showTolerance } from "./sliders";
import "./panel.css";

const VIEWS = ["properties", "graph", "plot"] as const;

const main = byId("picture", HTMLElement);
let picture: Picture | null = null;
let axes: Axes = "automatic";

function draw(): void {
  const scrolled = main.scrollTop;
  main.className = picture?.view ?? "";
  if (picture?.view === "graph") drawGraph(main, picture.graph);
  else if (picture?.view === "plot") drawPlot(main, picture.plot, axes);
  else if (picture?.view === "properties") drawProperties(main, picture.properties);
  else main.replaceChildren();
  main.scrollTop = scrolled;
}

function showHeading(heading: Heading): void {
  for (const view of VIEWS) byId(`${view}-tab`, HTMLElement).ariaSelected = String(view === heading.view);
  document.body.classList.toggle("stale", heading.stale);
  byId("progress", HTMLElement).textContent = heading.busy ? "computing…" : heading.stale ? "stale" : "";
  byId("refresh", HTMLElement).hidden = heading.busy || !heading.stale;
  byId("export", HTMLButtonElement).disabled = !picture;
  byId("export", HTMLElement).textContent = heading.view === "properties" ? "Export CSV" : "Export SVG";
  byId("tolerance", HTMLElement).hidden = heading.view === "properties";
  const error = byId("error", HTMLElement);
  error.hidden = heading.error === null;
  // Messages quote code between backticks.
  const parts = (heading.error ?? "").split("`");
  error.replaceChildren(...parts.map((part, index) => (index % 2 ? element("code", "", part) : part)));
  showTolerance(heading.tolerance, heading.overridden);
  if (axes !== heading.axes) {
    axes = heading.axes;
    draw();
  }
}

for (const view of VIEWS) {
  byId(`${view}-tab`, HTMLElement).addEventListener("click", () => {
    send({ type: "view", view });
  });
}
for (const type of ["refresh", "export", "writeTolerance"] as const) {
  byId(type, HTMLElement).addEventListener("click", () => {
    send({ type });
  });
}

window.addEventListener("resize", draw);
window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  if (data.type === "heading") {
    showHeading(data.heading);
  } else if (JSON.stringify(data.picture) !== JSON.stringify(picture)) {
    // Drawing the same again would lose what the pointer is on.
    picture = data.picture;
    draw();
  }
});
send({ type: "ready" });
