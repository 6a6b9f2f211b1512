// What the server sends beyond standard LSP. See docs/protocol.md.

import type { Graph, Plot, Properties } from "./pictures";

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

/** What the stepper is to do, from step `at` of `path`. */
export interface Order {
  path?: unknown;
  at?: number;
  order?: "start" | "move" | "random" | "goal" | "deadEnd" | "fault";
  start?: number;
  move?: number;
  seed?: number;
  count?: number;
}

/** The argument of every command. */
export interface Target extends Partial<Tolerance>, Order {
  uri: string;
  chain?: number;
  query?: number;
  state?: number;
  position?: Position;
  kind?: string;
  other?: string;
  svg?: boolean;
  log?: boolean;
  constants?: string;
  model?: string;
  write?: boolean;
  check?: boolean;
  known?: boolean;
}

export interface Setup {
  constants: { name: string; type: string; value: string | null; files: string[] }[];
  models: string[];
  queries: string[];
  followed: number | null;
  values: { name: string; value: string }[];
}

export interface Move {
  title: string;
  rate: number;
  probability: number;
  locations: Location[];
}

export interface Walk {
  chain: number;
  path: unknown;
  at: number;
  summary: string;
  starts: string[];
  obstacle: string | null;
  steps: { title: string; state: string; rate: number | null }[];
  variables: { name: string; value: string; changed: boolean }[];
  labels: string[];
  moves: Move[];
}

export type Changes = Record<
  "giveConstants" | "chooseModel" | "follow" | "writeTolerance",
  { remembered?: object } | null
>;

export interface Results extends Changes {
  graph: Graph;
  plot: Plot;
  properties: Properties;
  documents: { documents: { name: string; language: "ctmc" | "markdown"; text: string }[] };
  setup: Setup;
  step: Walk;
  analyse: null;
  cancel: null;
}
