// What the extension and the panel's page say to each other.

import type { Graph, Plot, Properties } from "../pictures";
import type { Location, Tolerance } from "../protocol";

export type View = "graph" | "plot" | "properties";

/** Automatic axes are logarithmic where the curves lie decades apart. */
export type Axes = "automatic" | "linear" | "logarithmic";

export type Picture =
  | { view: "graph"; graph: Graph }
  | { view: "plot"; plot: Plot }
  | { view: "properties"; properties: Properties };

export interface Heading {
  file: string;
  view: View;
  busy: boolean;
  /** The picture is of an earlier text or tolerance. */
  stale: boolean;
  error: string | null;
  /** What the sliders show. */
  tolerance: Tolerance | null;
  overridden: boolean;
  axes: Axes;
}

export type ToPage = { type: "heading"; heading: Heading } | { type: "picture"; picture: Picture | null };

export type FromPage =
  | { type: "ready" | "refresh" | "export" | "writeTolerance" }
  | { type: "view"; view: View }
  | { type: "tolerance"; tolerance: Tolerance | null }
  | { type: "choose" | "report" | "path"; query: number; chain: number }
  | { type: "follow"; query: number }
  | { type: "centre"; state: number }
  | { type: "axes"; axes: Axes }
  | { type: "reveal"; location: Location };
