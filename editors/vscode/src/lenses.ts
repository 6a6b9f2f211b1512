// Fits the server's lenses to VS Code, which shows a line's lenses in one row that neither wraps nor scrolls.

import * as vscode from "vscode";

// About what half a window shows.
const ROW_LENGTH = 100;

const titleOf = (lens: vscode.CodeLens): string => lens.command?.title ?? "";

/** One that shows no result, such as "Plot". */
const isButton = (lens: vscode.CodeLens): boolean =>
  (!["ctmcLens.showDocuments", "ctmcLens.analyse"].includes(lens.command?.command ?? "") &&
    /^[\p{L} ]+$/u.test(titleOf(lens))) ||
  /^\p{L}+$/u.test(titleOf(lens));

/** Buttons go first, where they can be reached. A blank line below takes half of a long row. */
function fitted(document: vscode.TextDocument, line: number, row: vscode.CodeLens[]): vscode.CodeLens[] {
  const results = row.filter((lens) => !isButton(lens));
  const titles = results.map(titleOf);
  const hasRoomBelow = line + 1 < document.lineCount && document.lineAt(line + 1).isEmptyOrWhitespace;
  const above = hasRoomBelow && titles.join().length > ROW_LENGTH ? results.length / 2 : results.length;
  const below = new vscode.Range(line + 1, 0, line + 1, 0);
  results.forEach((lens, index) => {
    if (lens.command) lens.command.tooltip = titles.join("\n");
    if (index >= above) lens.range = below;
  });
  return [...row.filter(isButton), ...results];
}

export function arrangeLenses(document: vscode.TextDocument, lenses: vscode.CodeLens[]): vscode.CodeLens[] {
  const rows = new Map<number, vscode.CodeLens[]>();
  for (const lens of lenses) {
    rows.set(lens.range.start.line, [...(rows.get(lens.range.start.line) ?? []), lens]);
  }
  return [...rows].flatMap(([line, row]) => fitted(document, line, row));
}
