// What the panel shows, as far as it reads the server's answers. See docs/protocol.md.

import type { Location, Origin } from "./protocol";

export type Point = [x: number, y: number];

/** Null stands for the colour of text. */
export type Colour = string | null;

export interface GraphNode {
  id: number;
  location: Location | null;
}

export interface Pen {
  colour: Colour;
  width: number;
  dashes: string;
}

export interface StateBox {
  centre: Point;
  size: Point;
  captions: string[];
  tint: Colour;
  pen: Pen;
  description: string;
}

export interface Arrow {
  path: string;
  isBackwards: boolean;
  isFaint: boolean;
  rate: string;
  rateAt: Point;
  rateFits: boolean;
  description: string;
}

/** In pixels. Its lists follow the graph's nodes, edges and pairs. */
export interface Drawing {
  frame: [left: number, top: number, width: number, height: number];
  subtitle: string;
  boxes: StateBox[];
  arrows: Arrow[];
  links: { path: string; pen: Pen; description: string }[];
  legend: { name: string; pen: Pen; isBox: boolean }[];
}

export interface Graph extends Origin {
  states: number;
  centre: number;
  summary: string;
  nodes: GraphNode[];
  edges: { from: number; to: number; location: Location | null }[];
  pairs: { left: number; right: number; kind: string }[];
  drawing: Drawing;
  svg?: string;
}

export interface Tick {
  at: number;
  label: string;
}

type Look = "line" | "wide" | "dashed" | "band" | "dot";

export interface Shape {
  look: Look;
  colour: Colour;
  points: Point[];
}

/** Reaches from [0, 0] at the bottom left to [1, 1]. */
export interface Canvas {
  margin: number;
  horizontal: Tick[];
  vertical: Tick[];
  shapes: Shape[];
  notes: string[];
}

export interface Key {
  name: string;
  meaning: string;
  look: Look;
  colour: Colour;
  /** One for each stop, or one for all. */
  values: string[];
}

export interface Chart {
  heading: string;
  axis: string;
  height: number;
  linear: Canvas;
  logarithmic: Canvas | null;
  prefersLogarithmic: boolean;
  stops: Tick[];
  legend: Key[];
}

export interface Choice {
  query: number;
  chain: number;
  title: string;
}

export interface Plot extends Origin, Choice {
  choices: Choice[];
  figure: { subtitle: string; charts: Chart[]; notes: string[] };
  svg?: string;
}

export interface PropertyRow {
  query: number;
  chain: number;
  file: string;
  name: string | null;
  text: string;
  location: Location | null;
  /** In words, or why there is none yet. */
  value: string;
  verdict: "holds" | "fails" | "undecided" | null;
  moves: { name: string; range: string }[];
  note: string;
  isAnswered: boolean;
  isFollowed: boolean;
  hasPath: boolean;
}

export interface Properties extends Origin {
  /** The file in which the rows' queries are numbered. */
  uri: string;
  summary: string;
  rows: PropertyRow[];
  csv: string;
}
