// Remakes docs/images from the examples.

import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Workbench } from "./workbench.mjs";

const repository = join(import.meta.dirname, "../../..");
const images = join(repository, "docs/images");

const UNCLUTTERED = {
  "breadcrumbs.enabled": false,
  "editor.fontSize": 13,
  "editor.lightbulb.enabled": "off",
  "editor.occurrencesHighlight": "off",
  "editor.renderLineHighlight": "none",
  "editor.scrollBeyondLastLine": false,
  "editor.scrollbar.horizontal": "hidden",
  "editor.scrollbar.vertical": "hidden",
  "editor.stickyScroll.enabled": false,
  "workbench.activityBar.location": "hidden",
};

/** Gives the text `share` of the window, and the panel the rest. */
async function divide({ page }, share) {
  const { x, y } = await page.locator(".editor-group-container").last().boundingBox();
  await page.mouse.move(x, y + 15);
  await page.mouse.down();
  await page.mouse.move(share * page.viewportSize().width, y + 15, { steps: 4 });
  await page.mouse.up();
}

async function photograph(name, { file, theme, height, share }, arrange) {
  const settings = { ...UNCLUTTERED, "workbench.colorTheme": theme };
  const code = new Workbench(join(repository, "examples"), {
    settings,
    trusted: true,
    width: 1360,
    height,
    scale: 1.25,
  });
  try {
    await code.start(file);
    await code.command("View: Close Primary Side Bar");
    await code.statusBar("up to date").waitFor();
    await arrange(code, () => divide(code, share));
    await code.panel.locator("body:not(.stale) #progress:empty").waitFor({ state: "attached" });
    await code.statusBar("Analysing").waitFor({ state: "detached" });
    await code.page.mouse.move(0, 0);

    // Without the title bar, which is the browser's business.
    const { y } = await code.page.locator(".part.editor").boundingBox();
    const clip = { ...code.page.viewportSize(), x: 0, y };
    await code.page.screenshot({ path: join(images, name), clip, animations: "disabled" });
  } finally {
    await code.stop();
  }
}

mkdirSync(images, { recursive: true });

await photograph(
  "vscode.png",
  { file: "raid.sm", theme: "Default Light Modern", height: 872, share: 0.635 },
  async (code, divide) => {
    await code.click(/^Plot$/);
    await code.panel.locator("figure > svg .band").first().waitFor();
    await divide();
    await code
      .editor("raid.sm")
      .getByText(/[PSRT]\s\+\d/)
      .first()
      .waitFor();
  },
);

await photograph(
  "vscode-graph.png",
  { file: "tour.ctmc", theme: "Default Dark Modern", height: 762, share: 0.64 },
  async (code, divide) => {
    await code.click(/^Graph$/);
    await code.panel.locator(".state").first().waitFor();
    await divide();
    // Slows the repair in one of the chains, which breaks the claims about them.
    const lines = readFileSync(join(code.folder, "tour.ctmc"), "utf8").split("\n");
    const line = lines.findLastIndex((text) => text.includes("1/8"));
    await code.replace(line + 1, lines[line].indexOf("1/8") + 1, 3, "1/9");
    await code.page.keyboard.press("Control+s");
    await code.panel.locator(".pair.violating").first().waitFor({ state: "attached" });
    await code.lens(/^since the last save: .*ε/).waitFor();
    await code.command("Go to Next Problem (Error, Warning, Info)");
    await code.page.locator(".marker-widget").waitFor();
  },
);

await photograph(
  "vscode-stepper.png",
  { file: "raid.sm", theme: "Default Dark Modern", height: 872, share: 0.635 },
  async (code, divide) => {
    await code.command("CTMC Lens: Show All Properties");
    await code.panel.locator(".property").first().waitFor();
    await divide();
    await code.panel.getByText("Path", { exact: true }).first().click();
    await code.stepper("Path", /^1/).click();
    await code.stepper("Enabled Moves", "rate").waitFor();
  },
);
