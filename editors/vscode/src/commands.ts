// The commands behind the palette, the menus, the lenses and the code actions.

import * as vscode from "vscode";
import { pickOther } from "./compare";
import type { Documents } from "./documents";
import { isServed } from "./languages";
import type { Panel } from "./panel/panel";
import type { Target } from "./protocol";
import { messageOf, type Server } from "./server";
import { chooseModel, followQuery, giveConstants, pickQuery } from "./setup";
import type { Stepper } from "./stepper/stepper";

/** Lenses pass a target, menus an address, and the palette nothing. */
type Argument = Target | vscode.Uri | undefined;

function targetOf(argument: Argument): Target {
  if (argument && !(argument instanceof vscode.Uri)) return argument;
  const editor = vscode.window.activeTextEditor;
  if (argument && argument.toString() !== editor?.document.uri.toString())
    return { uri: argument.toString() };
  if (!editor || !isServed(editor.document)) throw new Error("Open a model first.");
  const { line, character } = editor.selection.active;
  return { uri: editor.document.uri.toString(), position: { line, character } };
}

export function registerCommands(
  server: Server,
  panel: Panel,
  documents: Documents,
  stepper: Stepper,
): vscode.Disposable {
  const open = (kind: string) => (argument: Argument) => documents.show({ ...targetOf(argument), kind });

  const commands: Record<string, (argument: Argument) => unknown> = {
    showGraph: (argument) => panel.show("graph", targetOf(argument)),
    showPlot: (argument) => panel.show("plot", targetOf(argument)),
    showDocuments: (argument) => documents.show(targetOf(argument)),
    openStateSpace: open("stateSpace"),
    openQuotient: open("quotient"),
    showDrift: open("drift"),
    compareWith: async (argument) => {
      const { uri } = targetOf(argument);
      const other = await pickOther(server, uri);
      if (other) await documents.show({ uri, kind: "compare", ...other });
    },
    analyse: (argument) => server.execute("analyse", targetOf(argument)),
    cancel: (argument) => server.execute("cancel", targetOf(argument)),
    showProperties: (argument) => panel.show("properties", { uri: targetOf(argument).uri }),
    giveConstants: (argument) => giveConstants(server, targetOf(argument)),
    chooseModel: (argument) => chooseModel(server, targetOf(argument)),
    followQuery: (argument) => followQuery(server, targetOf(argument)),
    writeTolerance: () => panel.writeTolerance(),
    showStepper: (argument) => stepper.start(targetOf(argument)),
    showPath: async (argument) => {
      const { uri } = targetOf(argument);
      const query = await pickQuery(server, uri, "The query to whose goal the path leads");
      if (query !== undefined) await stepper.start({ uri, query, order: "goal" });
    },
    "stepper.take": (move) => stepper.take(Number(move)),
    "stepper.goTo": (step) => stepper.goTo(() => Number(step)),
    "stepper.back": () => stepper.goTo((at) => at - 1),
    "stepper.forward": () => stepper.goTo((at) => at + 1),
    "stepper.random": () => stepper.random(false),
    "stepper.run": () => stepper.random(true),
    "stepper.startOver": () => stepper.startOver(),
    "stepper.stop": () => {
      stepper.stop();
    },
    exportCsv: () => panel.exportCsv(),
    exportSvg: () => panel.exportSvg(),
    restartServer: () => server.restart(),
    showLog: () => {
      server.log.show();
    },
  };

  return vscode.Disposable.from(
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`ctmcLens.${name}`, async (argument: Argument) => {
        try {
          await run(argument);
        } catch (error) {
          void vscode.window.showErrorMessage(`CTMC Lens: ${withoutLinks(messageOf(error))}`);
        }
      }),
    ),
  );
}

/** A notification turns `[text](command:…)` into a link, and messages quote names from the model. */
function withoutLinks(message: string): string {
  return message.replaceAll("](", "] (");
}
