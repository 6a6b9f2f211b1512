// Opens what the server writes: chains as read-only files, reports as rendered Markdown.

import * as vscode from "vscode";
import { GENERATED } from "./languages";
import type { Target } from "./protocol";
import type { Server } from "./server";

export class Documents implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly texts = new Map<string, string>();
  private readonly registration = vscode.workspace.registerTextDocumentContentProvider(GENERATED, this);

  constructor(private readonly server: Server) {}

  provideTextDocumentContent(uri: vscode.Uri): string {
    const comment = uri.path.endsWith(".ctmc") ? "// " : "";
    return (
      this.texts.get(uri.toString()) ?? `${comment}This is from an earlier window. Run its command again.`
    );
  }

  async show(target: Target): Promise<void> {
    // The table of a property file stands for its model, which may not be open.
    await vscode.workspace.openTextDocument(vscode.Uri.parse(target.uri));
    const result = await this.server.withProgress("documents", target);
    let viewColumn = vscode.ViewColumn.Beside;
    for (const { name, language, text } of result?.documents ?? []) {
      // VS Code caches by address, so each document gets its own.
      const uri = vscode.Uri.from({ scheme: GENERATED, path: `/${String(Date.now())}/${name}` });
      this.texts.set(uri.toString(), text);
      if (language === "markdown") {
        await vscode.commands.executeCommand("markdown.showPreviewToSide", uri);
      } else {
        const editor: vscode.TextEditor = await vscode.window.showTextDocument(uri, {
          viewColumn,
          preview: false,
        });
        viewColumn = editor.viewColumn ?? viewColumn;
      }
    }
  }

  dispose(): void {
    this.registration.dispose();
  }
}
