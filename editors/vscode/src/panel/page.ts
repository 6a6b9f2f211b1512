// The panel's page. It may load its own script and styles, and nothing else.

import * as vscode from "vscode";

function slider(name: string, symbol: string, meaning: string): string {
  return `<label for="${name}-slider" title="${meaning}">${symbol}</label>
    <input id="${name}-slider" type="range" title="${meaning}">
    <input id="${name}" type="text" inputmode="decimal" aria-label="${name}" spellcheck="false">`;
}

export function page(webview: vscode.Webview, folder: vscode.Uri): string {
  const asset = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const own = webview.cspSource;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy"
    content="default-src 'none'; script-src ${own}; style-src ${own}; base-uri 'none'; form-action 'none'">
  <link rel="stylesheet" href="${asset("panel.css")}">
</head>
<body>
  <header>
    <nav role="tablist">
      <button id="properties-tab" role="tab">Properties</button>
      <button id="graph-tab" role="tab">Graph</button>
      <button id="plot-tab" role="tab">Plot</button>
    </nav>
    <span id="progress" role="status"></span>
    <button id="refresh" class="link" hidden>Update now</button>
    <button id="export" class="link">Export SVG</button>
  </header>
  <section id="tolerance">
    ${slider("epsilon", "ε", "How much jump probability related states may disagree on")}
    ${slider("delta", "δ", "Exit rates of related states may differ by a factor of exp(δ)")}
    <button id="reset" class="link" title="Go back to the file's tolerance">Reset</button>
    <button id="writeTolerance" class="link" title="State this tolerance in the file">Write to file</button>
  </section>
  <p id="error" role="alert" hidden></p>
  <main id="picture"></main>
  <script src="${asset("panel.js")}"></script>
</body>
</html>`;
}
