// Asks what to compare a model with: itself with a changed constant, or another model.

import * as vscode from "vscode";
import type { Target } from "./protocol";
import type { Server } from "./server";

const MODELS = "ctmc sm prism pm nm tra pexp drn"
  .split(" ")
  .flatMap((extension) => [extension, extension.toUpperCase()]);

type Other = Pick<Target, "other" | "constants"> | undefined;

interface Item extends vscode.QuickPickItem {
  choose?: () => Promise<Other>;
}

async function changed(name: string, value: string): Promise<Other> {
  const constants = await vscode.window.showInputBox({
    title: "Compare with other constants",
    prompt: "Commas separate several",
    value: `${name}=${value}`,
    valueSelection: [name.length + 1, name.length + 1 + value.length],
  });
  return constants === undefined ? undefined : { constants };
}

async function browse(): Promise<Other> {
  const uris = await vscode.window.showOpenDialog({ openLabel: "Compare", filters: { Models: MODELS } });
  return uris?.[0] && { other: uris[0].toString() };
}

export async function pickOther(server: Server, uri: string): Promise<Other> {
  const [{ values }, found] = await Promise.all([
    server.execute("setup", { uri }),
    vscode.workspace.findFiles(`**/*.{${MODELS.join(",")}}`, undefined, 1000),
  ]);
  const models = found
    .filter((other) => other.toString() !== uri)
    .map((other) => ({
      label: vscode.workspace.asRelativePath(other),
      choose: () => Promise.resolve({ other: other.toString() }),
    }))
    .sort((a, b) => a.label.localeCompare(b.label));
  const kind = vscode.QuickPickItemKind.Separator;
  const items: Item[] = [
    { label: "a changed constant", kind },
    ...values.map(({ name, value }) => ({
      label: name,
      description: `now ${value}`,
      choose: () => changed(name, value),
    })),
    { label: "another model", kind },
    ...models,
    { label: "$(folder-opened) Browse…", choose: browse },
  ];
  const picked = await vscode.window.showQuickPick(items, {
    placeHolder: "The constant to change, or the model to compare with",
  });
  return picked?.choose?.();
}
