// What the panel shows of one document, and the request that keeps it current.

import { basename } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import * as vscode from "vscode";
import type { Origin, Status, Target, Tolerance } from "../protocol";
import { messageOf, type Server } from "../server";
import type { Axes, Heading, Picture, View } from "./messages";

// Long enough to gather keystrokes and slider steps into one request.
const SETTLE_MS = 80;

// The table fills in while it is computed.
const POLL_MS = 300;

function originOf(picture: Picture): Origin {
  if (picture.view === "properties") return picture.properties;
  return picture.view === "graph" ? picture.graph : picture.plot;
}

export type Focus = Pick<Target, "chain" | "query" | "state" | "position">;

export class Subject {
  picture: Picture | null = null;
  axes: Axes = "automatic";

  private readonly focus: Record<View, Focus> = { graph: {}, plot: {}, properties: {} };
  private override: Tolerance | null = null;
  private error: string | null = null;
  /** Something other than the text has changed since the picture was computed. */
  private outdated = false;
  private request: vscode.CancellationTokenSource | undefined;

  constructor(
    private readonly server: Server,
    readonly document: vscode.TextDocument,
    public view: View,
    private readonly changed: () => void,
  ) {}

  get heading(): Heading {
    const origin = this.picture ? originOf(this.picture) : undefined;
    const tolerance = this.override ?? this.server.statusOf(this.document) ?? origin;
    return {
      file: basename(this.document.fileName),
      view: this.view,
      busy: this.request !== undefined,
      stale: origin !== undefined && (this.outdated || origin.version !== this.document.version),
      error: this.error,
      tolerance: tolerance ? { epsilon: tolerance.epsilon, delta: tolerance.delta } : null,
      overridden: this.override !== null,
      axes: this.axes,
    };
  }

  get target(): Target {
    return { ...this.focus[this.view], ...this.override, uri: this.document.uri.toString() };
  }

  look(view: View, focus: Focus = this.focus[view]): void {
    if (view !== this.view) this.picture = null;
    this.view = view;
    this.focus[view] = focus;
    this.refresh();
  }

  overrideTolerance(tolerance: Tolerance | null): void {
    this.override = tolerance;
    this.outdated = true;
    this.refresh();
  }

  /** Costly pictures wait for the server's own analysis, as the lenses do. */
  follow(status: Status | undefined): void {
    this.outdated = true;
    if (status?.state === "current" || status?.state === "blocked") this.refresh();
    else this.changed();
  }

  refresh(): void {
    this.cancel();
    const request = new vscode.CancellationTokenSource();
    this.request = request;
    this.changed();
    setTimeout(() => void this.fetch(request.token), SETTLE_MS);
  }

  cancel(): void {
    this.request?.cancel();
    this.request = undefined;
  }

  private async compute(token: vscode.CancellationToken): Promise<Picture> {
    const { server, view, target } = this;
    if (view === "graph") return { view, graph: await server.execute(view, target, token) };
    if (view === "plot") return { view, plot: await server.execute(view, target, token) };
    const whole = server.execute(view, target, token);
    const isOver = whole.then(
      () => true,
      () => true,
    );
    while (!(await Promise.race([isOver, pause(POLL_MS, false)]))) {
      const properties = await server.execute(view, { ...target, known: true }, token);
      if (token.isCancellationRequested) break;
      this.picture = { view, properties };
      this.outdated = false;
      this.changed();
    }
    return { view, properties: await whole };
  }

  private async fetch(token: vscode.CancellationToken): Promise<void> {
    const superseded = (): boolean => token.isCancellationRequested;
    if (superseded()) return;
    try {
      const picture = await this.compute(token);
      if (superseded()) return;
      this.picture = picture;
      this.outdated = false;
      this.error = null;
    } catch (error) {
      if (superseded()) return;
      this.outdated = true;
      this.error = messageOf(error);
      // The chosen state or query may be what an edit removed.
      if (Object.keys(this.focus[this.view]).length > 0 && this.picture) {
        if (this.server.statusOf(this.document)?.state === "current") {
          this.look(this.view, {});
          return;
        }
      }
    }
    this.request = undefined;
    this.changed();
  }
}
