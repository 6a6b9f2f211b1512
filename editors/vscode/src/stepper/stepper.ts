// Walks a chain move by move. The server keeps nothing, so the path goes with each request.

import * as vscode from "vscode";
import { short } from "../numbers";
import type { Order, Target, Walk } from "../protocol";
import { messageOf, type Server } from "../server";
import { Lists } from "./lists";

const LONG_RUN = 20;

export class Stepper implements vscode.Disposable {
  private uri: string | undefined;
  private walk: Walk | undefined;
  private warning: string | undefined;
  /** Orders run one after another, each from where the last one ended. */
  private queue = Promise.resolve();
  private isCatchingUp = false;

  private readonly lists = new Lists();
  private readonly enabled = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("editor.stackFrameHighlightBackground"),
    overviewRulerColor: new vscode.ThemeColor("editorOverviewRuler.rangeHighlightForeground"),
    after: { color: new vscode.ThemeColor("editorCodeLens.foreground"), margin: "0 0 0 1em" },
  });
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly server: Server) {
    this.subscriptions = vscode.Disposable.from(
      this.lists,
      this.enabled,
      server.onDidChange((status) => {
        if (status && status.uri === this.uri) this.catchUp();
      }),
      vscode.window.onDidChangeVisibleTextEditors(() => {
        this.mark();
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        if (uri.toString() === this.uri) this.stop();
      }),
    );
  }

  async start({ uri, chain, query, order }: Target): Promise<void> {
    await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    const walk = await this.server.withProgress("step", { uri, chain, query, order });
    if (!walk) return;
    this.uri = uri;
    await vscode.commands.executeCommand("setContext", "ctmcLens.stepping", true);
    await vscode.commands.executeCommand("ctmcLens.stepper.moves.focus");
    this.show(walk, undefined);
  }

  take(move: number): Promise<void> {
    return this.order(() => ({ order: "move", move }));
  }

  random(isLong: boolean): Promise<void> {
    const seed = Math.floor(Math.random() * 2 ** 32);
    return this.order(() => ({ order: "random", seed, count: isLong ? LONG_RUN : 1 }));
  }

  goTo(step: (at: number) => number): Promise<void> {
    return this.order(({ at, steps }) => ({ at: Math.max(0, Math.min(step(at), steps.length - 1)) }));
  }

  async startOver(): Promise<void> {
    const starts = (this.walk?.starts ?? []).map((label, start) => ({ label, start }));
    const picked =
      starts.length > 1
        ? await vscode.window.showQuickPick(starts, { placeHolder: "The initial state" })
        : starts[0];
    if (picked) await this.order(() => ({ order: "start", start: picked.start }));
  }

  stop(): void {
    this.uri = undefined;
    this.show(undefined, undefined);
    void vscode.commands.executeCommand("setContext", "ctmcLens.stepping", false);
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** Replays the path on the present text. */
  private catchUp(): void {
    if (this.isCatchingUp) return;
    this.isCatchingUp = true;
    void this.order(() => {
      this.isCatchingUp = false;
      return {};
    }).finally(() => (this.isCatchingUp = false));
  }

  private order(next: (walk: Walk) => Order): Promise<void> {
    this.queue = this.queue.then(async () => {
      const { uri, walk } = this;
      if (uri === undefined || !walk) return;
      const { chain, path, at } = walk;
      const outcome = await this.server
        .execute("step", { uri, chain, path, at, ...next(walk) })
        .catch(messageOf);
      if (this.walk !== walk) return;
      if (typeof outcome === "string") this.show(walk, outcome);
      else if (this.warning || JSON.stringify(outcome) !== JSON.stringify(walk))
        this.show(outcome, undefined);
    });
    return this.queue;
  }

  private show(walk: Walk | undefined, warning: string | undefined): void {
    [this.walk, this.warning] = [walk, warning];
    this.lists.show(walk, warning);
    this.mark();
  }

  /** Marks each enabled command, with the total rate of its moves. */
  private mark(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const commands = new Map<string, { range: vscode.Range; rate: number }>();
      for (const { locations, rate } of this.warning ? [] : (this.walk?.moves ?? [])) {
        for (const {
          uri,
          range: { start, end },
        } of locations) {
          if (vscode.Uri.parse(uri).toString() !== editor.document.uri.toString()) continue;
          const range = new vscode.Range(start.line, start.character, end.line, end.character);
          const key = JSON.stringify(range);
          commands.set(key, { range, rate: rate + (commands.get(key)?.rate ?? 0) });
        }
      }
      editor.setDecorations(
        this.enabled,
        [...commands.values()].map(({ range, rate }) => ({
          range,
          renderOptions: { after: { contentText: `▶ rate ${short(rate)}` } },
        })),
      );
    }
  }
}
