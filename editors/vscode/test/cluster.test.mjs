// A new user's first minutes, on an untouched copy of a benchmark model and its property files.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, Workbench } from "./workbench.mjs";

const models = join(import.meta.dirname, "../../../../shared/models");
assert.ok(existsSync(models) || process.env.CI !== "true", "../shared is missing");
const skip = !existsSync(models) && "../shared is missing";

// At N = 4 and T = 50, to three digits or more.
const CLUSTER = {
  below_min: /1\.46\d*e-4/,
  operational: /99\.(88|875|9\D)/,
  premium_steady: /0\.99992/,
  qos1: /4\.0(4|35\d*)e-5/,
  qos2: /3\.6(8|78|779\d*)e-6/,
  qos3: /\]\D*1/,
  qos4: /\]\D*0/,
  repairs: /0\.82/,
};

test(
  "gives the cluster its constants, reads its properties, changes a rate, and walks to an outage",
  { skip },
  async (t) => {
    const code = new Workbench(join(models, "cluster"), { trusted: true });
    t.after(() => code.stop());
    const read = (folder, name) => readFileSync(join(folder, name), "utf8");
    await code.start("cluster.sm");

    await code.click(/N and T have no values yet/);
    await code.input("Give the constants").fill("N=2.5, T=50");
    await code.page.getByText("must be a whole number").first().waitFor();
    await code.answer("Give the constants", "N=4, T=50");
    await code.choose("Where to keep it", "Remember");
    await code.lens(/820 states/).waitFor();
    for (const name of readdirSync(join(models, "cluster"))) {
      assert.equal(read(code.folder, name), read(join(models, "cluster"), name));
    }

    await code.click(/^Properties$/);
    const row = (name, value) =>
      code.panel.locator("tr", { hasText: name }).filter({ hasText: value }).waitFor();
    for (const [name, value] of Object.entries(CLUSTER)) await row(name, value);
    await code.photograph("properties");
    await code.panel.getByText("Export CSV").click();
    await code.acceptFileName(/\.csv$/);
    await eventually(() =>
      assert.equal(read(code.folder, "cluster-properties.csv").trim().split("\n").length, 9),
    );

    await code.page.locator(".tab", { hasText: /^cluster\.sm/ }).click();
    await code.replace(11, 26, 3, "250");
    await code.lens(/^stale/).waitFor();
    await code.page.keyboard.press("Control+s");
    await code.lens(/since the last save.*(qos|below_min)/).waitFor();
    await row("repairs", /1\.6\d/);

    await code.command("CTMC Lens: Show a Path to a Goal…");
    await code.choose("The query to whose goal", "qos1");
    await code.stepper("State", "left_n").waitFor();
    await code.stepper("State", '"minimum"').waitFor({ state: "detached" });
    await code.photograph("stepper");
    await code.stepper("Path", /^0/).click();
    await code.stepper("State", '"premium"').waitFor();
    await code.command("CTMC Lens: Step Forward");
    await code.stepper("State", "changed").waitFor();
    await code.stepper("Path", /^0/).click();
    await code.stepper("State", "changed").waitFor({ state: "detached" });
    await code.stepper("Enabled Moves", "left_n").click();
    await code.stepper("State", "left_n = 3").waitFor();

    // What was remembered outlasts the server, and serves the property files too.
    await code.command("CTMC Lens: Restart Server");
    await code.open("premium_steady.csl");
    await code.lens(/^S = 0\.9998/).waitFor();
    await code.open("repairs.csl");
    await code.lens(/N = 4, T = 50, as remembered/).waitFor();
    await code.lens(/^R = /).waitFor();
  },
);
