// Paints a chart as the server describes it, with a legend that follows the pointer.

import type { Axes } from "../src/panel/messages";
import type { Chart, Key, Point, Shape } from "../src/pictures";
import { element, shape } from "./dom";

const [TOP, RIGHT, BOTTOM] = [10, 24, 36];
// A label of the horizontal axis needs about this many pixels for each character.
const CHARACTER_WIDTH = 7;

function paint({ look, colour }: Shape | Key, points: Point[]): SVGElement {
  const common = { class: look, color: colour };
  if (look !== "dot")
    return shape(look === "band" ? "polygon" : "polyline", { ...common, points: points.join(" ") });
  const [cx, cy] = points[0] ?? [0, 0];
  return shape("circle", { ...common, cx, cy, r: 4 });
}

function swatch(key: Key): SVGElement {
  const outlines: Partial<Record<Key["look"], Point[]>> = {
    band: [
      [1, 1],
      [19, 1],
      [19, 11],
      [1, 11],
    ],
    dot: [[10, 6]],
  };
  const outline = outlines[key.look] ?? [
    [0, 6],
    [20, 6],
  ];
  return shape("svg", { class: "swatch", width: 20, height: 12 }, paint(key, outline));
}

function legendAt({ legend, stops }: Chart, stop: number): HTMLElement[] {
  const rows = legend.map((key) => {
    const label = element("th", "", swatch(key), key.name, element("small", "", key.meaning));
    return element("tr", "", label, element("td", "", key.values[stop] ?? key.values[0] ?? ""));
  });
  return [element("caption", "", stops[stop]?.label ?? ""), ...rows];
}

export function drawChart(chart: Chart, width: number, axes: Axes): HTMLElement {
  const isLogarithmic = axes === "automatic" ? chart.prefersLogarithmic : axes === "logarithmic";
  const canvas = (isLogarithmic ? chart.logarithmic : null) ?? chart.linear;
  const [left, inner, bottom] = [canvas.margin, width - canvas.margin - RIGHT, TOP + chart.height];
  const place = ([x, y]: Point): Point => [left + x * inner, bottom - y * chart.height];
  const rule = (name: string, from: Point, to: Point): SVGElement =>
    shape("polyline", { class: name, points: [place(from), place(to)].join(" ") });

  const needed = canvas.horizontal.reduce((sum, { label }) => sum + (label.length + 1) * CHARACTER_WIDTH, 0);
  const across = canvas.horizontal.filter((_, index) => index % Math.ceil(needed / inner) === 0);
  const svg = shape(
    "svg",
    { width, height: bottom + BOTTOM, role: "img", "aria-label": chart.heading },
    ...across.flatMap(({ at, label }) => [
      rule("grid", [at, 0], [at, 1]),
      shape("text", { x: place([at, 0])[0], y: bottom + 15, "text-anchor": "middle" }, label),
    ]),
    ...canvas.vertical.flatMap(({ at, label }) => [
      rule("grid", [0, at], [1, at]),
      shape("text", { x: left - 6, y: place([0, at])[1] + 4, "text-anchor": "end" }, label),
    ]),
    shape("text", { x: left + inner / 2, y: bottom + 31, "text-anchor": "middle" }, chart.axis),
    ...canvas.shapes.map((one) => paint(one, one.points.map(place))),
  );

  const pointer = svg.appendChild(shape("g", {}));
  const legend = element("table", "readout");
  const rest = (): void => {
    pointer.replaceChildren();
    legend.replaceChildren(...legendAt(chart, chart.stops.length - 1));
  };
  svg.addEventListener("pointermove", ({ clientX }) => {
    const x = (clientX - svg.getBoundingClientRect().left - left) / inner;
    const distances = chart.stops.map(({ at }) => Math.abs(at - x));
    const nearest = distances.indexOf(Math.min(...distances));
    const at = chart.stops[nearest]?.at;
    if (at === undefined) return;
    pointer.replaceChildren(rule("pointer", [at, 0], [at, 1]));
    legend.replaceChildren(...legendAt(chart, nearest));
  });
  svg.addEventListener("pointerleave", rest);
  rest();
  const notes = element("figcaption", "", canvas.notes.join(" "));
  return element("figure", "", element("h2", "", chart.heading), svg, legend, notes);
}
