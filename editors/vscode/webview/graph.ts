// Paints the graph as the server lays it out, and says what the pointer is on.

import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity, type ZoomTransform } from "d3-zoom";
import type { Arrow, Graph, GraphNode, Pen, StateBox } from "../src/pictures";
import type { Location } from "../src/protocol";
import { element, send, shape } from "./dom";

// At first the text is neither huge nor too small to read, even if the graph does not fit then.
const [SMALLEST_FIT, LARGEST_FIT] = [0.5, 1.35];
const LINE_HEIGHT = 14;

/** Kept while only the tolerance changes, so that the picture holds still under the sliders. */
let kept: { boxes: string; zoom?: ZoomTransform } | undefined;

/** Something that can be pointed at, and the states that it joins. */
interface Part {
  drawn: SVGElement;
  states: number[];
  description: string;
}

function stroke({ colour, width, dashes }: Pen): Record<string, string | number> {
  return { stroke: colour ?? "currentColor", "stroke-width": width, "stroke-dasharray": dashes };
}

function reveal(location: Location | null): void {
  if (location) send({ type: "reveal", location });
}

function drawArrow({ path: d, isBackwards, isFaint, rate, rateAt: [x, y], rateFits }: Arrow): SVGElement {
  return shape(
    "g",
    { class: isFaint ? "edge faint" : "edge" },
    shape("path", { class: "reach", d }),
    shape("path", { class: "stroke", d, [isBackwards ? "marker-start" : "marker-end"]: "url(#head)" }),
    shape("text", { class: rateFits ? null : "crowded", x, y }, rate),
  );
}

function drawState(graph: Graph, node: GraphNode, box: StateBox): SVGElement {
  const isPartial = graph.nodes.length < graph.states;
  const [width, height] = box.size;
  const frame = { x: -width / 2, y: -height / 2, width, height, rx: 10 };
  const drawn = shape(
    "g",
    {
      class: isPartial && node.id === graph.centre ? "state centre" : "state",
      transform: `translate(${box.centre.join()})`,
      tabindex: 0,
      role: "button",
      "aria-label": box.description,
    },
    shape("rect", { ...frame, class: "paper" }),
    shape("rect", { ...frame, ...stroke(box.pen), class: "border", fill: box.tint ?? "none" }),
    ...box.captions.map((line, row) =>
      shape(
        "text",
        { class: row ? null : "name", y: LINE_HEIGHT * (row - (box.captions.length - 1) / 2) },
        line,
      ),
    ),
  );
  const open = (): void => {
    reveal(node.location);
    if (isPartial) send({ type: "centre", state: node.id });
  };
  drawn.addEventListener("click", open);
  drawn.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") open();
  });
  return drawn;
}

function zipped<A, B>(first: A[], second: B[], part: (a: A, b: B) => Part): Part[] {
  return first.flatMap((a, index) => {
    const b = second[index];
    return b === undefined ? [] : [part(a, b)];
  });
}

function parts(graph: Graph): Part[] {
  const { boxes, arrows, links } = graph.drawing;
  return [
    ...zipped(graph.pairs, links, ({ left, right, kind }, { path: d, pen, description }) => {
      const paths = [
        shape("path", { class: "reach", d }),
        shape("path", { fill: "none", ...stroke(pen), d }),
      ];
      return { drawn: shape("g", { class: `pair ${kind}` }, ...paths), states: [left, right], description };
    }),
    ...zipped(graph.edges, arrows, ({ from, to, location }, arrow) => {
      const drawn = drawArrow(arrow);
      drawn.classList.toggle("linked", location !== null);
      drawn.addEventListener("click", () => {
        reveal(location);
      });
      return { drawn, states: [from, to], description: arrow.description };
    }),
    ...zipped(graph.nodes, boxes, (node, box) => ({
      drawn: drawState(graph, node, box),
      states: [node.id],
      description: box.description,
    })),
  ];
}

function legend({ drawing }: Graph): HTMLElement {
  const keys = drawing.legend.map(({ name, pen, isBox }) => {
    const mark = shape("path", { d: isBox ? "M2 2h16v8H2z" : "M0 6h20", fill: "none", ...stroke(pen) });
    return element("li", "", shape("svg", { class: "swatch", width: 20, height: 12 }, mark), name);
  });
  return element("ul", "legend", ...keys);
}

function enableZoom(svg: SVGSVGElement, scene: SVGElement, { drawing, nodes, centre }: Graph): void {
  const [frame, [left, top, width, height]] = [svg.getBoundingClientRect(), drawing.frame];
  const whole = Math.min(LARGEST_FIT, frame.width / (width + 24), frame.height / (height + 24));
  const scale = Math.max(SMALLEST_FIT, whole);
  const [x, y] = drawing.boxes[nodes.findIndex(({ id }) => id === centre)]?.centre ?? [0, 0];
  // As near to the centre state as leaves no empty space at an edge.
  const middle = (wanted: number, start: number, length: number, room: number): number => {
    const slack = Math.max(0, (length + 24 - room / scale) / 2);
    return Math.min(Math.max(wanted, start + length / 2 - slack), start + length / 2 + slack);
  };
  const fitted = zoomIdentity
    .translate(frame.width / 2, frame.height / 2)
    .scale(scale)
    .translate(-middle(x, left, width, frame.width), -middle(y, top, height, frame.height));
  const behaviour = zoom<SVGSVGElement, unknown>()
    .scaleExtent([whole / 2, 4])
    .on("zoom", ({ transform, sourceEvent }: D3ZoomEvent<SVGSVGElement, unknown>) => {
      scene.setAttribute("transform", transform.toString());
      if (kept && sourceEvent) kept.zoom = transform;
    });
  const selection = select(svg);
  selection.call(behaviour).on("dblclick.zoom", () => {
    if (kept) kept.zoom = undefined;
    behaviour.transform(selection, fitted);
  });
  behaviour.transform(selection, kept?.zoom ?? fitted);
}

export function drawGraph(parent: HTMLElement, graph: Graph): void {
  const boxes = JSON.stringify(graph.drawing.boxes.map(({ centre, captions }) => [centre, captions]));
  if (kept?.boxes !== boxes) kept = { boxes };

  const all = parts(graph);
  const scene = shape("g", {}, ...all.map(({ drawn }) => drawn));
  const size = { markerWidth: 9, markerHeight: 7, refX: 9, refY: 3.5, markerUnits: "userSpaceOnUse" };
  const head = shape(
    "marker",
    { id: "head", orient: "auto-start-reverse", ...size },
    shape("path", { d: "M0 0L9 3.5L0 7z" }),
  );
  const svg = shape("svg", { class: "scene" }, head, scene);

  const click = graph.nodes.length < graph.states ? "centre on it" : "go to its source";
  const hint = `${graph.drawing.subtitle} Point at a state for details, click to ${click}, drag to move, scroll to zoom.`;
  const details = element("p", "details", hint);
  // Lifts what joins the states under the pointer out of the rest.
  const pointAt = (pointed?: Part): void => {
    details.textContent = pointed?.description ?? hint;
    svg.classList.toggle("pointing", pointed !== undefined);
    for (const { drawn, states } of all) {
      const isLifted = pointed?.states.every((id) => states.includes(id)) ?? false;
      drawn.classList.toggle("lifted", isLifted);
      drawn.classList.toggle("leaving", isLifted && states[0] === pointed?.states[0]);
    }
  };
  for (const part of all) {
    for (const event of ["pointerenter", "focus", "pointerleave", "blur"]) {
      // A listener for focus would make an arrow a stop for the tab key.
      if (!event.startsWith("pointer") && part.states.length > 1) continue;
      part.drawn.addEventListener(event, () => {
        pointAt(event === "pointerenter" || event === "focus" ? part : undefined);
      });
    }
  }

  parent.replaceChildren(element("p", "summary", graph.summary), svg, legend(graph), details);
  enableZoom(svg, scene, graph);
}
