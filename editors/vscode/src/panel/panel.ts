// The side panel: follows the active model and answers its page.

import { homedir } from "node:os";
import { join, parse } from "node:path";
import * as vscode from "vscode";
import { isServed } from "../languages";
import type { Location, Target } from "../protocol";
import type { Server } from "../server";
import type { FromPage, Picture, ToPage, View } from "./messages";
import { page } from "./page";
import { Subject } from "./subject";

async function save(beside: vscode.TextDocument, ending: string, text: string): Promise<void> {
  const { dir, name } = parse(beside.fileName);
  const extension = parse(ending).ext.slice(1);
  const file = await vscode.window.showSaveDialog({
    defaultUri: vscode.Uri.file(join(beside.uri.scheme === "file" ? dir : homedir(), `${name}-${ending}`)),
    filters: { [extension.toUpperCase()]: [extension] },
  });
  if (file) await vscode.workspace.fs.writeFile(file, Buffer.from(text));
}

export class Panel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private subject: Subject | undefined;
  private posted: Picture | null = null;
  private readonly subscriptions: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly extensionUri: vscode.Uri,
  ) {
    this.subscriptions = vscode.Disposable.from(
      server.onDidChange((status) => {
        if (!this.panel?.visible) return;
        if (!status || status.uri === this.subject?.target.uri) this.subject?.follow(status);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document === this.subject?.document) this.update();
      }),
      vscode.workspace.onDidCloseTextDocument((document) => {
        if (document === this.subject?.document) this.subject.follow(undefined);
      }),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        if (
          !this.subject ||
          !editor ||
          !isServed(editor.document) ||
          editor.document === this.subject.document
        )
          return;
        const subject = this.turnTo(editor.document, this.subject.view);
        if (this.panel?.visible) subject.refresh();
      }),
    );
  }

  async show(view: View, { uri, ...focus }: Target): Promise<void> {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    if (this.panel) this.panel.reveal(undefined, true);
    else this.panel = this.create();
    this.turnTo(document, view).look(view, focus);
  }

  async exportSvg(): Promise<void> {
    const view = this.subject?.view;
    if (!this.subject || view === undefined || view === "properties")
      throw new Error("Show a graph or a plot first.");
    const { target, axes, document } = this.subject;
    const picture = await this.server.withProgress(view, {
      ...target,
      svg: true,
      log: axes === "logarithmic",
    });
    if (picture?.svg !== undefined) await save(document, `${view}.svg`, picture.svg);
  }

  async exportCsv(): Promise<void> {
    if (this.subject?.view !== "properties") throw new Error("Show all properties first.");
    const { target, document } = this.subject;
    const table = await this.server.withProgress("properties", target);
    if (table) await save(document, "properties.csv", table.csv);
  }

  async writeTolerance(): Promise<void> {
    const subject = this.subject;
    if (!subject) return;
    await this.server.change("writeTolerance", subject.target);
    subject.overrideTolerance(null);
  }

  dispose(): void {
    this.subscriptions.dispose();
    this.panel?.dispose();
  }

  private create(): vscode.WebviewPanel {
    const folder = vscode.Uri.joinPath(this.extensionUri, "dist");
    const panel = vscode.window.createWebviewPanel(
      "ctmcLens.panel",
      "CTMC Lens",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, enableForms: false, localResourceRoots: [folder] },
    );
    panel.webview.html = page(panel.webview, folder);
    panel.webview.onDidReceiveMessage((message: FromPage) => {
      this.receive(message);
    });
    panel.onDidDispose(() => {
      this.subject?.cancel();
      this.subject = undefined;
      this.panel = undefined;
    });
    return panel;
  }

  private turnTo(document: vscode.TextDocument, view: View): Subject {
    if (this.subject?.document !== document) {
      this.subject?.cancel();
      this.subject = new Subject(this.server, document, view, () => {
        this.update();
      });
    }
    return this.subject;
  }

  private receive(message: FromPage): void {
    const subject = this.subject;
    if (!subject) return;
    // The rows of a property file's table are numbered as in its model.
    const uri = subject.picture?.view === "properties" ? subject.picture.properties.uri : subject.target.uri;
    const run = (command: string, target: Partial<Target> = {}): void =>
      void vscode.commands.executeCommand(`ctmcLens.${command}`, { uri, ...target });
    switch (message.type) {
      case "ready":
        // The page loads anew each time that it is shown, and has missed what happened meanwhile.
        this.posted = null;
        subject.picture = null;
        subject.refresh();
        break;
      case "refresh":
        subject.refresh();
        break;
      case "view":
        subject.look(message.view);
        break;
      case "tolerance":
        subject.overrideTolerance(message.tolerance);
        break;
      case "choose":
        run("showPlot", { query: message.query, chain: message.chain });
        break;
      case "report":
        run("showDocuments", { kind: "query", query: message.query, chain: message.chain });
        break;
      case "path":
        run("showStepper", { order: "goal", query: message.query, chain: message.chain });
        break;
      case "follow":
        run("followQuery", { query: message.query });
        break;
      case "writeTolerance":
        run("writeTolerance");
        break;
      case "centre":
        subject.look("graph", { chain: subject.target.chain, state: message.state });
        break;
      case "axes":
        subject.axes = message.axes;
        this.update();
        break;
      case "export":
        run(subject.view === "properties" ? "exportCsv" : "exportSvg");
        break;
      case "reveal":
        void this.reveal(message.location);
        break;
    }
  }

  private update(): void {
    if (!this.panel || !this.subject) return;
    const { webview } = this.panel;
    const post = (message: ToPage): void => void webview.postMessage(message);
    const { heading, picture } = this.subject;
    this.panel.title = `Lens: ${heading.file}`;
    if (picture !== this.posted) post({ type: "picture", picture });
    this.posted = picture;
    post({ type: "heading", heading });
  }

  private async reveal({ uri, range: { start, end } }: Location): Promise<void> {
    const address = vscode.Uri.parse(uri);
    const showing = vscode.window.visibleTextEditors.find(
      ({ document }) => document.uri.toString() === address.toString(),
    );
    await vscode.window.showTextDocument(address, {
      viewColumn: showing?.viewColumn ?? vscode.ViewColumn.One,
      selection: new vscode.Range(start.line, start.character, end.line, end.character),
      preserveFocus: true,
    });
  }
}
