// Which documents are ours, including those whose extension another language uses too.

import { extname } from "node:path";
import * as vscode from "vscode";

export const LANGUAGES = ["ctmc", "prism", "prism-properties", "ctmc-explicit"];

/** What the server writes is shown under this scheme, read-only, so that closing it asks nothing. */
export const GENERATED = "ctmc-lens";

// Other schemes hold old versions and previews, which are not worth a state space.
export const SELECTOR = LANGUAGES.flatMap((language) =>
  ["file", "untitled", GENERATED].map((scheme) => ({ language, scheme })),
);

export function isServed(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SELECTOR, document) > 0;
}

const PRISM_MODEL =
  /^\s*(?:(?:ctmc|stochastic|dtmc|probabilistic|mdp|nondeterministic|endmodule)\s*(?:\/\/.*)?$|\/\/@)/m;
const XML = /^\s*</;
const PROPERTY =
  /\b(?:[PSRT]|LRA)(?:min|max)?\s*(?:\{.*\}\s*)?(?:=\s*\?|[<>]=?[^[\n]+)\s*\[|\b[EA]\s*\[|^\s*(?:\/\/|const\s|label\s)/m;
const LINES_READ = 500;

function languageByContent(document: vscode.TextDocument): string | undefined {
  const text = document.getText(new vscode.Range(0, 0, LINES_READ, 0));
  switch (`${extname(document.fileName).toLowerCase()} as ${document.languageId}`) {
    case ".pm as perl":
      return PRISM_MODEL.test(text) ? "prism" : undefined;
    case ".props as xml":
      return !XML.test(text) && PROPERTY.test(text) ? "prism-properties" : undefined;
    case ".csl as prism-properties":
      // Citation styles have this extension too.
      return XML.test(text) ? "xml" : undefined;
    default:
      return undefined;
  }
}

function isAssociatedByUser(document: vscode.TextDocument): boolean {
  const associations = vscode.workspace.getConfiguration("files").get<object>("associations", {});
  return Object.keys(associations).some(
    (glob) => vscode.languages.match({ pattern: glob.includes("/") ? glob : `**/${glob}` }, document) > 0,
  );
}

export function detectLanguages(): vscode.Disposable {
  // A change of language opens the document again, and the user's own choice must stand.
  const seen = new WeakSet<vscode.TextDocument>();
  const detect = (document: vscode.TextDocument): void => {
    if (seen.has(document)) return;
    seen.add(document);
    const language = languageByContent(document);
    if (language && !isAssociatedByUser(document)) {
      void vscode.languages.setTextDocumentLanguage(document, language);
    }
  };
  vscode.workspace.textDocuments.forEach(detect);
  return vscode.workspace.onDidOpenTextDocument(detect);
}
