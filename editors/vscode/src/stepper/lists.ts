// The stepper's three lists: the current state, its moves, and the path so far.

import * as vscode from "vscode";
import { short } from "../numbers";
import type { Move, Walk } from "../protocol";

function item(label: string, description: string, rest: Partial<vscode.TreeItem> = {}): vscode.TreeItem {
  return Object.assign(new vscode.TreeItem(label), { description }, rest);
}

function state({ variables, labels }: Walk): vscode.TreeItem[] {
  return [
    ...labels.map((label) => item(`"${label}"`, "", { iconPath: new vscode.ThemeIcon("tag") })),
    ...variables.map(({ name, value, changed }) =>
      item(`${name} = ${value}`, changed ? "changed" : "", {
        iconPath: new vscode.ThemeIcon(changed ? "circle-filled" : "blank"),
      }),
    ),
  ];
}

const odds = ({ rate, probability }: Move): string => `rate ${short(rate)} · ${short(100 * probability)}%`;

function moves(walk: Walk): vscode.TreeItem[] {
  return walk.moves.map((move, index) =>
    item(move.title, odds(move), {
      tooltip: `${move.title}\n${odds(move)}`,
      iconPath: new vscode.ThemeIcon("arrow-right"),
      command: { title: "Take", command: "ctmcLens.stepper.take", arguments: [index] },
    }),
  );
}

function path({ steps, at }: Walk): vscode.TreeItem[] {
  return steps.map((step, index) =>
    item(`${String(index)}  ${step.title}`, step.rate === null ? "" : `rate ${short(step.rate)}`, {
      id: String(index),
      tooltip: step.state,
      iconPath: new vscode.ThemeIcon(index === at ? "debug-stackframe" : "blank"),
      command: { title: "Go to", command: "ctmcLens.stepper.goTo", arguments: [index] },
    }),
  );
}

class List implements vscode.TreeDataProvider<vscode.TreeItem>, vscode.Disposable {
  items: vscode.TreeItem[] = [];
  readonly view: vscode.TreeView<vscode.TreeItem>;
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;

  constructor(name: string) {
    this.view = vscode.window.createTreeView(`ctmcLens.stepper.${name}`, { treeDataProvider: this });
  }

  show(items: vscode.TreeItem[]): void {
    this.items = items;
    this.changed.fire(undefined);
  }

  getChildren(parent?: vscode.TreeItem): vscode.TreeItem[] {
    return parent ? [] : this.items;
  }

  getParent(): undefined {
    return undefined;
  }

  getTreeItem(own: vscode.TreeItem): vscode.TreeItem {
    return own;
  }

  dispose(): void {
    this.view.dispose();
    this.changed.dispose();
  }
}

export class Lists implements vscode.Disposable {
  private readonly state = new List("state");
  private readonly moves = new List("moves");
  private readonly path = new List("path");

  /** `warning` says why the walk is no longer that of the text. */
  show(walk: Walk | undefined, warning: string | undefined): void {
    this.state.show(walk ? state(walk) : []);
    this.moves.show(walk && !warning ? moves(walk) : []);
    this.path.show(walk ? path(walk) : []);
    this.moves.view.message = warning ?? walk?.obstacle ?? undefined;
    this.path.view.message = warning ? "Stale" : walk?.summary;
    const current = walk && this.path.items[walk.at];
    // A later list may have replaced the item by the time that it is revealed.
    if (current && this.path.view.visible) this.path.view.reveal(current).then(undefined, () => undefined);
  }

  dispose(): void {
    vscode.Disposable.from(this.state, this.moves, this.path).dispose();
  }
}
