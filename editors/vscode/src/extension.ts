import type * as vscode from "vscode";
import { registerCommands } from "./commands";
import { Documents } from "./documents";
import { detectLanguages } from "./languages";
import { Panel } from "./panel/panel";
import { Server } from "./server";
import { showStatus } from "./status";
import { Stepper } from "./stepper/stepper";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  server = new Server(context.extensionPath, context.workspaceState);
  const panel = new Panel(server, context.extensionUri);
  const documents = new Documents(server);
  const stepper = new Stepper(server);
  context.subscriptions.push(
    server,
    panel,
    documents,
    stepper,
    detectLanguages(),
    showStatus(server, context.extensionUri),
    registerCommands(server, panel, documents, stepper),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
