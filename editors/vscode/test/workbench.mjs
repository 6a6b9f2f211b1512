// Real VS Code in a clean profile with the packaged extension, driven as a user would drive it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { chromium } from "playwright-core";

// Only a failing test waits this long.
const PATIENCE_MS = 1000 * Number(process.env.CTMC_LENS_PATIENCE ?? 120);
const ATTEMPT_MS = 10_000;

const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.editor.enablePreview": false,
  "security.workspace.trust.startupPrompt": "never",
  "security.workspace.trust.banner": "never",
  "workbench.reduceMotion": "on",
  "editor.cursorBlinking": "solid",
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "git.enabled": false,
  "chat.disableAIFeatures": true,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
};

/** Tries until the assertions in `attempt` pass. */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(100);
    }
  }
}

function listeningPort(server) {
  return new Promise((resolve, reject) => {
    let output = "";
    server.stdout.on("data", (chunk) => {
      const port = (output += chunk).match(/listening on http:\/\/127\.0\.0\.1:(\d+)/)?.[1];
      if (port) resolve(port);
    });
    server.on("exit", () => reject(new Error(`VS Code did not start:\n${output}`)));
  });
}

export class Workbench {
  /** The workspace is a copy of `files`, and is not trusted unless `trusted` says so. */
  constructor(files, { settings = {}, trusted = false, width = 1400, height = 900, scale = 1 } = {}) {
    this.home = mkdtempSync(join(tmpdir(), "ctmc-lens-"));
    this.folder = join(this.home, "models");
    this.trusted = trusted;
    this.screen = { viewport: { width, height }, deviceScaleFactor: scale };
    cpSync(files, this.folder, { recursive: true });
    this.write("../data/User/settings.json", JSON.stringify({ ...QUIET, ...settings }));
    this.write("../config.yaml", "auth: none\n");
  }

  write(name, text, options) {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, options);
    return path;
  }

  async start(file) {
    const { home, folder } = this;
    const env = { ...process.env, HOME: home, XDG_DATA_HOME: home, EXTENSIONS_GALLERY: "{}" };
    // Set inside a terminal of VS Code, where it would make that window open the files.
    delete env.VSCODE_IPC_HOOK_CLI;
    const [program, ...profile] = process.env.CODE_SERVER.split("\n");
    profile.push(`--config=${home}/config.yaml`, `--user-data-dir=${home}/data`);
    profile.push(`--extensions-dir=${home}/extensions`, "--disable-telemetry", "--disable-update-check");
    execFileSync(program, [...profile, "--install-extension", process.env.CTMC_LENS_VSIX], {
      env,
      stdio: "pipe",
    });

    profile.push(
      "--bind-addr=127.0.0.1:0",
      "--disable-proxy",
      ...(this.trusted ? ["--disable-workspace-trust"] : []),
    );
    this.server = spawn(program, profile, {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const address = `127.0.0.1:${await listeningPort(this.server)}`;

    this.browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      // No name resolves, so whatever works here works offline.
      args: [
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
        "--disable-gpu",
        "--disable-software-rasterizer",
        "--disable-lcd-text",
      ],
    });
    this.page = await this.browser.newPage(this.screen);
    this.page.setDefaultTimeout(PATIENCE_MS);
    const payload = JSON.stringify([["openFile", `vscode-remote://${address}${folder}/${file}`]]);
    await this.page.goto(`http://${address}/?${new URLSearchParams({ folder, payload })}`);
    await this.editor(file).waitFor();
    this.panel = this.page.frameLocator("iframe.webview.ready:visible").frameLocator("#active-frame");
  }

  async stop() {
    await this.photograph("last").catch(() => undefined);
    await this.browser?.close();
    if (this.server?.exitCode === null) {
      // The whole group, which has the extension host and the language server.
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  editor(file) {
    return this.page.locator(`.editor-instance .monaco-editor[data-uri$="${file}"]`);
  }

  /** Types into the open picker, and takes the entry that has `label`. */
  async pick(typed, label, timeout) {
    await this.page.locator(".quick-input-box input").fill(typed, { timeout });
    await this.page
      .locator(".quick-input-list .monaco-list-row", { hasText: label })
      .first()
      .click({ timeout });
  }

  input(title) {
    return this.page.locator(".quick-input-widget", { hasText: title }).locator(".quick-input-box input");
  }

  /** Enter does nothing until the text has been found in order. */
  async answer(title, text) {
    await this.input(title).fill(text);
    await this.page.locator(".quick-input-box .monaco-inputbox.error").waitFor({ state: "detached" });
    await this.input(title).press("Enter");
  }

  async choose(placeholder, label) {
    await this.page.getByPlaceholder(placeholder).waitFor();
    await this.pick(label, label);
  }

  async acceptFileName(pattern) {
    await eventually(async () =>
      assert.match(await this.page.locator(".quick-input-box input").inputValue(), pattern),
    );
    await this.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  }

  /** A row in one of the stepper's lists. */
  stepper(list, text) {
    const header = this.page.locator(".pane-header", { hasText: list });
    return this.page
      .locator(".part.panel .pane", { has: header })
      .locator(".monaco-list-row", { hasText: text })
      .first();
  }

  /** For a look at what a test saw, if CTMC_LENS_PHOTOS names a folder. */
  async photograph(name) {
    const folder = process.env.CTMC_LENS_PHOTOS;
    if (folder) await this.page.screenshot({ path: join(folder, `${name}.png`) });
  }

  /** The palette closes whenever something that was under way takes the focus, and is then opened again. */
  palette(typed, label) {
    return eventually(async () => {
      await this.page.keyboard.press("F1");
      await this.pick(typed, label, ATTEMPT_MS);
    });
  }

  command(title) {
    return this.palette(`>${title}`, title);
  }

  async open(file) {
    await this.palette(file, file);
    await this.editor(file).waitFor();
  }

  /** Discards what is unsaved, so that no dialog gets in the way of the next test. */
  async closeEditors() {
    const tabs = this.page.locator(".tab");
    for (let open = await tabs.count(); open > 0; open--) {
      await this.page.keyboard.press("Escape");
      // Keys pressed inside the panel reach VS Code late, so the focus leaves it first.
      await this.page.locator(".tab.active").first().click();
      await this.command("View: Revert and Close Editor");
      await eventually(async () => assert.equal(await tabs.count(), open - 1));
    }
  }

  async goTo(line, column) {
    await this.palette(`:${line}:${column}`, `Go to line ${line}`);
    await this.statusBar(`Ln ${line}, Col ${column}`).waitFor();
  }

  /** Replaces `length` characters from a line and column, both from 1. */
  async replace(line, column, length, text) {
    await this.goTo(line, column);
    for (let selected = 0; selected < length; selected++) await this.page.keyboard.press("Shift+ArrowRight");
    await this.page.keyboard.insertText(text);
  }

  async hover(line, column, text) {
    await this.goTo(line, column);
    await eventually(async () => {
      await this.command("Show or Focus Hover");
      await this.page
        .locator(".monaco-hover:not(.hidden)", { hasText: text })
        .waitFor({ timeout: ATTEMPT_MS });
    });
  }

  lens(text) {
    return this.page.locator(".codelens-decoration a", { hasText: text }).first();
  }

  /** Clicks the start of a lens, since its end may lie outside the window. */
  click(text) {
    return this.lens(text).click({ position: { x: 5, y: 5 } });
  }

  /** Takes the first entry of the open menu, which has to be this one. */
  async quickFix(text) {
    await this.page.locator(".action-widget .monaco-list-row.focused", { hasText: text }).waitFor();
    await this.page.keyboard.press("Enter");
  }

  statusBar(text) {
    return this.page.locator(".statusbar-item", { hasText: text }).first();
  }

  notification(text) {
    return this.page.locator(".notification-list-item", { hasText: text }).first();
  }

  /** The names of the pictures in the gutter, such as "holds". */
  marks() {
    return this.page.locator(".glyph-margin-widgets > div").evaluateAll((marks) =>
      marks.flatMap((mark) => {
        const image = mark.ownerDocument.defaultView.getComputedStyle(mark).backgroundImage;
        return image.match(/([a-z]+)\.svg/)?.[1] ?? [];
      }),
    );
  }
}
