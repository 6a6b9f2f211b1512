import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, describe, test } from "node:test";
import { eventually, Workbench } from "./workbench.mjs";

const code = new Workbench(join(import.meta.dirname, "../../fixtures"));
const read = (name) => readFileSync(join(code.folder, name), "utf8");
const configure = (settings) => code.write(".vscode/settings.json", JSON.stringify(settings));
const counts = (selector, expected) =>
  eventually(async () => assert.equal(await code.panel.locator(selector).count(), expected, selector));
const marksAre = (...expected) => eventually(async () => assert.deepEqual(await code.marks(), expected));
const readout = (name) => code.panel.locator(".readout tr", { hasText: name }).first().locator("td");

// The workspace asks for a server of its own, which leaves its process id behind if it is run.
const pidFile = join(code.folder, "server.pid");
const ownServer = `#!/bin/sh\n[ "$1" = lsp ] && echo $$ > '${pidFile}'\nexec '${process.env.CTMC_LENS_BINARY}' "$@"\n`;
const workspaceSettings = { "ctmcLens.server.path": code.write("server.sh", ownServer, { mode: 0o755 }) };
configure(workspaceSettings);

async function enter(field, value) {
  await code.panel.locator(field).fill(value);
  await code.panel.locator(field).press("Enter");
}

describe("the packaged extension", () => {
  before(() => code.start("claims.ctmc"));
  after(() => code.stop());
  afterEach(() => code.closeEditors());

  test("uses its own server in an untrusted workspace", async () => {
    await code.lens(/6 states/).waitFor();
    await code.statusBar("Restricted Mode").waitFor();
    await code.statusBar("ε = 0.1, δ = 0.1 · up to date").waitFor();
    assert.ok(!existsSync(pidFile));
  });

  test("draws the graph, goes to the source, and follows the sliders", async () => {
    await code.open("claims.ctmc");
    await code.click(/^Graph$/);
    await counts(".state", 6);
    await counts('.state .border:not([fill="none"])', 2);
    await counts(".pair.violating", 1);
    await counts(".pair.bisimilar", 2);
    await code.panel.locator(".state", { hasText: "brisk" }).click();
    await code.editor("claims.ctmc").locator(".active-line-number", { hasText: /^7$/ }).waitFor();

    await code.panel.locator("#delta-slider").fill("0");
    await counts(".pair.bisimilar", 0);
    await enter("#delta", "0.5");
    await counts(".pair.violating", 0);
    await code.panel.locator("#reset").click();
    await counts(".pair.violating", 1);

    await enter("#delta", "0.5");
    await counts(".pair.violating", 0);
    await code.panel.getByRole("button", { name: /^Write/ }).click();
    await code.statusBar("δ = 0.5 · up to date").waitFor();
    await marksAre("holds");
  });

  test("marks the panel stale while the text is ahead of it, and follows the file", async () => {
    await code.open("claims.ctmc");
    await code.command("CTMC Lens: Show Graph");
    await counts("body:not(.stale) .state", 6);
    await code.replace(9, 9, 0, "= ");
    await counts("body.stale .state", 6);
    await code.command("File: Revert File");
    await counts("body:not(.stale) .state", 6);
    await code.open("machine.sm");
    await counts("body:not(.stale) .state", 2);
  });

  test("underlines a wrong claim, and a quick fix mends it", async () => {
    await code.open("claims.ctmc");
    await code.page.locator(".squiggly-error").first().waitFor();
    await marksAre("fails");
    await code.hover(12, 15, /delta-condition/);
    await code.page.keyboard.press("Escape");
    await code.command("Quick Fix...");
    await code.quickFix(/raise (delta|δ)/i);
    await code.page.locator(".squiggly-error").first().waitFor({ state: "detached" });
    await marksAre("holds");
    await code.statusBar(/δ = 0\.4/).waitFor();
  });

  test("hovers and renames a state", async () => {
    await code.open("claims.ctmc");
    await code.hover(5, 10, /exit rate.*brisk/is);
    await code.page.keyboard.press("Escape");
    await code.page.keyboard.press("F2");
    await code.page.locator(".rename-box input").fill("steady");
    await code.page.keyboard.press("Enter");
    await code.editor("claims.ctmc").getByText("steady").first().waitFor();
    await code.page.keyboard.press("Control+s");
    await eventually(() => assert.equal(read("claims.ctmc").match(/steady/g)?.length, 3));
    assert.doesNotMatch(read("claims.ctmc"), /slow/);
  });

  test("plots the bands and the frontier, and no bound above 1", async () => {
    await code.open("machine.sm");
    await code.click(/^Plot$/);
    await readout("this model").getByText("0.632").waitFor();
    // 1 − exp(−0.95) and 1 − exp(−1.05), rounded outward.
    await readout("rates").getByText("0.6132 … 0.6501").waitFor();
    await counts("figure:first-of-type > svg .band", 2);
    await code.panel.getByText("now: ε = 0.01, δ = 0.05").waitFor();

    const decade = code.panel.locator("figure").first().locator("svg").getByText("0.01", { exact: true });
    assert.equal(await decade.count(), 0);
    await code.panel.getByLabel("axes").selectOption("logarithmic");
    await decade.waitFor();
    await enter("#delta", "5");
    await code.panel.getByText("now: ε = 0.01, δ = 5").waitFor();
    await code.panel.getByText("none below 1").first().waitFor();
    assert.doesNotMatch(
      (await code.panel.locator(".readout td").allTextContents()).join(),
      /(^|,)[1-9][\d.]*(,|$)/,
    );
  });

  test("changes a lens on save", async () => {
    await code.open("machine.sm");
    await code.lens(/^P = 0\.632/).waitFor();
    await code.replace(6, 21, 3, "0.2");
    await code.lens(/^stale.* was P = 0\.632/).waitFor();
    await code.statusBar("save to analyse").waitFor();
    assert.equal(await code.lens(/since the last save/).count(), 0);
    await code.page.keyboard.press("Control+s");
    await code.lens(/^P = 0\.865/).waitFor();
    await code.click(/since the last save/);
    await code.panel.locator("tr", { hasText: /0\.8647\s*0\.6321/ }).waitFor();
  });

  test("asks for a missing constant, and analyses on a click", async () => {
    await code.open("open.sm");
    await code.statusBar("not analysed").waitFor();
    await code.click(/LAST has no value yet/);
    await code.answer("Give the constants", "LAST=4");
    await code.choose("Where to keep it", "Write to open.sm");
    await code.lens(/^5 states/).waitFor();
    await code.replace(4, 18, 1, "6");
    await code.click(/^stale/);
    await code.lens(/^7 states/).waitFor();
  });

  test("offers the choice of model in a lens", async () => {
    code.write("some.csl", "S=? [ n=6 ]\n");
    await code.open("some.csl");
    await code.click(/models in this folder/);
    await code.choose("The model for these properties", "model.pm");
    await code.choose("Where to keep it", "Remember");
    await code.lens(/^S = /).waitFor();
  });

  test("keeps names as text, in the panel and in the exported picture", async () => {
    await code.open("markup.ctmc");
    await code.command("CTMC Lens: Show Graph");
    await counts(".state", 2);
    await code.panel.locator(".state", { hasText: "<img src=x>" }).hover();
    await code.panel.locator(".details", { hasText: "<b>&amp;</b>" }).waitFor();
    await counts("main :is(img, b, script)", 0);

    await code.panel.getByText("Export SVG").click();
    await code.acceptFileName(/\.svg$/);
    await eventually(() => assert.match(read("markup-graph.svg"), /<svg[^]*&lt;img src=x/));
    assert.doesNotMatch(read("markup-graph.svg"), /<(img|script|b)\b/);
  });

  test("opens a state space, and compares two models", async () => {
    await code.open("model.pm");
    await code.click(/7 states/);
    await code.editor(".ctmc").locator(".codelens-decoration", { hasText: "7 states" }).waitFor();
    // A dialog about saving would keep it open.
    await code.command("View: Close Editor");
    await code.editor(".ctmc").waitFor({ state: "detached" });

    await code.command("CTMC Lens: Compare with…");
    await code.choose("the model to compare with", "machine.sm");
    await code.panel
      .getByText(/not bisimilar/)
      .first()
      .waitFor();
  });

  test("serves explicit files, and follows a loaded file on disk", async () => {
    await code.open("RING.TRA");
    await code.lens(/3 states/).waitFor();
    await code.hover(3, 1, /exit rate\W+4/i);
    await code.page.keyboard.press("Escape");
    await code.open("loads.ctmc");
    await code.editor("loads.ctmc").locator(".codelens-decoration", { hasText: "3 states" }).waitFor();
    code.write("RING.TRA", "2 2\n0 1 2\n1 0 4\n");
    await code.lens(/2 states/).waitFor();
  });

  test("takes .pm and .props files only if they read like PRISM", async () => {
    const languages = { "Script.pm": "Perl", "Build.props": "XML", "model.props": "PRISM Properties" };
    for (const [file, language] of Object.entries(languages)) {
      await code.open(file);
      await code.statusBar(language).waitFor();
    }
    await code.lens(/P = 0\.554/).waitFor();
    for (const file of ["Script.pm", "Build.props"]) {
      await code.open(file);
      await code.statusBar(languages[file]).waitFor();
    }
  });

  test("applies a setting without a restart", async () => {
    await code.open("markup.ctmc");
    await code.statusBar("ε = 0.01, δ = 0.05").waitFor();
    configure({ ...workspaceSettings, "ctmcLens.epsilon": 0.25 });
    await code.statusBar("ε = 0.25, δ = 0.05").waitFor();
    assert.ok(!existsSync(pidFile));
  });

  test("runs a trusted workspace's server, and says what to do if it crashes or is missing", async () => {
    configure(workspaceSettings);
    await code.statusBar("Restricted Mode").click();
    await code.page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust\b/ })
      .first()
      .click();
    await code.statusBar("Restricted Mode").waitFor({ state: "detached" });
    await code.open("markup.ctmc");

    let pid;
    const crash = async () => {
      pid = await eventually(() => {
        const started = Number(read("server.pid"));
        assert.ok(started > 0 && started !== pid);
        return started;
      });
      process.kill(pid, "SIGKILL");
    };
    await crash();
    await code.open("model.pm");
    await code.lens(/7 states/).waitFor();
    await crash();
    // This one comes while the server is starting.
    await crash();
    await code.statusBar("CTMC Lens stopped").waitFor();
    await code.notification("keeps crashing").getByRole("button", { name: "Restart" }).click();
    await code.statusBar("up to date").waitFor();

    configure({ "ctmcLens.server.path": "bin/absent" });
    await code.notification(/absent" was not found\. Set ctmcLens\.server\.path/).waitFor();
    configure({});
    await code.statusBar("up to date").waitFor();
  });
});
