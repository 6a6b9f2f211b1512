// Starts the server, keeps it running, and remembers what it last said of each document.

import * as vscode from "vscode";
import {
  CloseAction,
  type CloseHandlerResult,
  DidChangeConfigurationNotification,
  ErrorAction,
  ExecuteCommandRequest,
  LanguageClient,
  type Middleware,
  State,
} from "vscode-languageclient/node";
import { chooseBinary, faultOf } from "./binary";
import { widenTables } from "./hovers";
import { isServed, SELECTOR } from "./languages";
import { arrangeLenses } from "./lenses";
import type { Changes, Results, Status, Target } from "./protocol";

const CRASHES_TOLERATED = 2;
const CRASH_MEMORY_MS = 180_000;
const REMEMBERED = "remembered";

const settings = (): object => ({ ctmcLens: vscode.workspace.getConfiguration().get("ctmcLens") });

const middleware: Middleware = {
  provideCodeLenses: async (document, token, next) => {
    const lenses = await next(document, token);
    return lenses && arrangeLenses(document, lenses);
  },
  provideHover: async (document, position, token, next) => {
    const hover = await next(document, position, token);
    return hover && widenTables(hover);
  },
};

class Client extends LanguageClient {
  protected override fillInitializeParams(
    params: Parameters<LanguageClient["fillInitializeParams"]>[0],
  ): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = { ctmcLensStatus: true };
  }

  /** Only into the log: the library's pop-ups would bury ours, which say what to do. */
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("CTMC Lens", { log: true });
  /** Set while the server is down and will not come back by itself. */
  fault: string | undefined;

  private readonly changed = new vscode.EventEmitter<Status | undefined>();
  /** Fires with a document's new status, or with nothing when the server comes or goes. */
  readonly onDidChange = this.changed.event;

  private readonly statuses = new Map<string, Status>();
  private readonly subscriptions: vscode.Disposable;
  private client: Client | undefined;
  private binary: string | undefined;
  private starting = Promise.resolve();
  private crashes: number[] = [];

  constructor(
    private readonly extensionPath: string,
    private readonly store: vscode.Memento,
  ) {
    const update = (): void => {
      const needed = vscode.workspace.textDocuments.some(isServed);
      if (needed && this.binary !== chooseBinary(extensionPath)) void this.restart();
    };
    this.subscriptions = vscode.Disposable.from(
      this.log,
      this.changed,
      vscode.workspace.onDidOpenTextDocument(update),
      vscode.workspace.onDidChangeConfiguration((change) => {
        if (!change.affectsConfiguration("ctmcLens")) return;
        if (this.client?.isRunning()) {
          void this.client.sendNotification(DidChangeConfigurationNotification.type, {
            settings: settings(),
          });
        }
        update();
      }),
      vscode.workspace.onDidGrantWorkspaceTrust(update),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.statuses.delete(uri.toString())),
    );
    update();
  }

  statusOf(document: vscode.TextDocument): Status | undefined {
    return this.statuses.get(document.uri.toString());
  }

  async execute<Command extends keyof Results>(
    command: Command,
    target: Target,
    token?: vscode.CancellationToken,
  ): Promise<Results[Command]> {
    await this.starting;
    if (!this.client || this.fault) throw new Error(this.fault ?? "The server is not running.");
    const params = { command: `ctmc-lens.${command}`, arguments: [target] };
    return (await this.client.sendRequest(ExecuteCommandRequest.type, params, token)) as Results[Command];
  }

  /** With a notification that can cancel it, which leaves no result. */
  async withProgress<Command extends keyof Results>(
    command: Command,
    target: Target,
  ): Promise<Results[Command] | undefined> {
    return vscode.window.withProgress(
      { location: vscode.ProgressLocation.Notification, title: "CTMC Lens is computing", cancellable: true },
      (_, token) =>
        this.execute(command, target, token).catch((error: unknown) => {
          if (!token.isCancellationRequested) throw error;
          return undefined;
        }),
    );
  }

  /** Runs a command that edits a file or has something remembered, and has the results computed. */
  async change(command: keyof Changes, target: Target): Promise<void> {
    const changes = (await this.execute(command, target))?.remembered;
    if (changes) await this.store.update(REMEMBERED, { ...this.store.get(REMEMBERED, {}), ...changes });
    else await this.execute("analyse", { uri: target.uri });
  }

  restart(): Promise<void> {
    this.crashes = [];
    return this.replace();
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => {
      this.log.warn(`The server did not stop cleanly: ${messageOf(error)}`);
    });
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private replace(): Promise<void> {
    const binary = chooseBinary(this.extensionPath);
    this.binary = binary;
    this.starting = this.starting.then(() => this.stop()).then(() => this.start(binary));
    return this.starting;
  }

  private async start(binary: string): Promise<void> {
    this.fault = undefined;
    this.forget();

    // Windows looks for programs in the working folder first, so that is never the workspace.
    const cwd = this.extensionPath;
    const fault = await faultOf(binary, cwd);
    if (fault) {
      this.fail(
        `The server "${binary}" ${fault}. Set ctmcLens.server.path to a ctmc-lens binary, or clear it to use the bundled one.`,
      );
      return;
    }

    const lastCrash = this.crashes.at(-1);
    this.client = new Client(
      "ctmcLens",
      "CTMC Lens",
      { command: binary, args: ["lsp"], options: { cwd } },
      {
        documentSelector: SELECTOR,
        outputChannel: this.log,
        initializationOptions: () => ({ ...settings(), remembered: this.store.get(REMEMBERED, {}) }),
        middleware,
        initializationFailedHandler: () => false,
        errorHandler: { error: () => ({ action: ErrorAction.Continue }), closed: () => this.crashed() },
      },
    );
    this.client.onNotification("ctmcLens/status", (status: Status) => {
      const uri = vscode.Uri.parse(status.uri).toString();
      this.statuses.set(uri, status);
      this.changed.fire({ ...status, uri });
    });
    this.client.onDidChangeState(({ newState }) => {
      if (newState === State.Stopped) this.forget();
    });
    await this.client.start().catch((error: unknown) => {
      // A crash has been dealt with.
      if (this.crashes.at(-1) !== lastCrash) return;
      this.fail(`The server did not start: ${messageOf(error)}. The log may say why.`);
    });
  }

  private crashed(): CloseHandlerResult {
    const now = Date.now();
    this.crashes = [...this.crashes.filter((time) => now - time < CRASH_MEMORY_MS), now];
    if (this.crashes.length <= CRASHES_TOLERATED) {
      // The library's own restart goes wrong after a crash during start-up. It has to tidy up first.
      setImmediate(() => void this.replace());
    } else {
      this.fail(
        "The server keeps crashing. See the log for the cause; if it ran out of memory, lower ctmcLens.limits.memory. Then restart it.",
      );
    }
    return { action: CloseAction.DoNotRestart, handled: true };
  }

  private forget(): void {
    this.statuses.clear();
    this.changed.fire(undefined);
  }

  private fail(fault: string): void {
    if (this.fault) return;
    this.fault = fault;
    this.log.error(fault);
    this.forget();
    void vscode.window
      .showErrorMessage(`CTMC Lens: ${fault}`, "Open Settings", "Show Log", "Restart")
      .then((choice) => {
        if (choice === "Open Settings")
          void vscode.commands.executeCommand("workbench.action.openSettings", "ctmcLens");
        if (choice === "Show Log") this.log.show();
        if (choice === "Restart") void this.restart();
      });
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
