// What the server sends beyond standard LSP. See docs/protocol.md.

import type { Graph, Plot } from "./pictures";

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Location {
  uri: string;
  range: Range;
}

export interface Tolerance {
  epsilon: number;
  delta: number;
}

/** What a result was computed from. */
export interface Origin extends Tolerance {
  version: number;
}

export type Verdict = "holds" | "fails" | "pending" | "undecided";

export interface Status extends Origin {
  uri: string;
  state: "analysing" | "current" | "stale" | "blocked";
  message: string;
  claims: { range: Range; verdict: Verdict }[];
}

/** The argument of every command. */
export interface Target extends Partial<Tolerance> {
  uri: string;
  chain?: number;
  query?: number;
  state?: number;
  position?: Position;
  kind?: string;
  other?: string;
  svg?: boolean;
  log?: boolean;
}

export interface Results {
  graph: Graph;
  plot: Plot;
  documents: { documents: { name: string; language: "ctmc" | "markdown"; text: string }[] };
  analyse: null;
}
