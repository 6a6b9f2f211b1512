// Asks for what a model lacks, and keeps the answers that the user wants out of the files.

import * as vscode from "vscode";
import type { Target } from "./protocol";
import { messageOf, type Server } from "./server";

/** `true` for the files, and `undefined` if the user gives up. */
async function askWhere(files: string[]): Promise<boolean | undefined> {
  const [first = "the file", ...others] = new Set(files);
  const more =
    others.length > 1
      ? ` and ${String(others.length)} more files`
      : others.map((name) => ` and ${name}`).join();
  const picked = await vscode.window.showQuickPick(
    [
      { label: "Remember for this workspace", description: "no file changes", write: false },
      { label: `Write to ${first}${more}`, description: "the command line reads it too", write: true },
    ],
    { placeHolder: "Where to keep it" },
  );
  return picked?.write;
}

export async function giveConstants(server: Server, { uri }: Target): Promise<void> {
  const { constants: open } = await server.execute("setup", { uri });
  if (open.length === 0) throw new Error("Every constant has its value in a file.");
  const parts = open.map(({ name, value }) => `${name}=${value ?? ""}`);
  const firstMissing = open.findIndex(({ value }) => value === null);
  const cursor = parts.slice(0, Math.max(firstMissing, 0) + 1).join(", ").length;
  const constants = await vscode.window.showInputBox({
    title: "Give the constants",
    prompt: open.map(({ name, type }) => `${type} ${name}`).join(", "),
    value: parts.join(", "),
    valueSelection: [cursor, cursor],
    ignoreFocusOut: true,
    validateInput: (text) =>
      server.execute("giveConstants", { uri, constants: text, check: true }).then(() => undefined, messageOf),
  });
  if (constants === undefined) return;
  const write = await askWhere(open.flatMap(({ files }) => files));
  if (write !== undefined) await server.change("giveConstants", { uri, constants, write });
}

export async function chooseModel(server: Server, { uri }: Target): Promise<void> {
  const { models } = await server.execute("setup", { uri });
  if (models.length === 0) throw new Error("This file has no choice of models.");
  const model = await vscode.window.showQuickPick(models, { placeHolder: "The model for these properties" });
  if (model === undefined) return;
  const write = await askWhere([]);
  if (write !== undefined) await server.change("chooseModel", { uri, model, write });
}

export async function pickQuery(
  server: Server,
  uri: string,
  placeHolder: string,
): Promise<number | undefined> {
  const { queries, followed } = await server.execute("setup", { uri });
  if (queries.length === 0) throw new Error("Neither the model nor its property files have a query.");
  const items = queries.map((label, query) => ({
    label,
    query,
    description: query === followed ? "followed" : "",
  }));
  return (await vscode.window.showQuickPick(items, { placeHolder }))?.query;
}

export async function followQuery(server: Server, { uri, query }: Target): Promise<void> {
  // The table of a property file stands for its model, which may not be open.
  await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
  query ??= await pickQuery(server, uri, "The query that the model's hints follow");
  if (query !== undefined) await server.change("follow", { uri, query });
}
