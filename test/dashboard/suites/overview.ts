import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { splitCommandLine } from "../../../src/setup/shell.js";
import { serveDashboard } from "../../../tools/dashboard/browser.mjs";
import { NPM, SALT, scratch } from "../../support/memory.js";
import { cli } from "../../support/processes.js";
import { daysAgo, eventually, newProject, PHONE, site, suite, visit } from "../site.js";

suite("the overview", () => {
  test("shows the most repeated, what came back, repeats over time and the guard's record", async () => {
    const { add, api, open } = newProject();
    await add(...[50, 3, 2, 1].map((days) => ({ ...SALT, at: daysAgo(days) })));
    await add({ ...NPM, at: daysAgo(5) }, { ...NPM, at: daysAgo(4) });
    const page = await open();
    await eventually(() => page.actionsIn("Most repeated")).toEqual([SALT.action, NPM.action]);
    await eventually(() => page.actionsIn("Came back after a fix")).toEqual([NPM.action]);
    await eventually(() => page.locator(".legend .key").allTextContents()).toEqual(["4 repeats", "1 new mistake"]);
    await page.getByRole("link", { name: "90 d" }).click();
    await eventually(() => page.locator(".legend .key").allTextContents()).toEqual(["4 repeats", "2 new mistakes"]);

    const call = { tool: "bash", action: "pytest -x", session: "s" };
    for (let times = 0; times < 4; times++)
      await api("observe", { ...call, ok: false, exit_code: 127, output: "pytest: command not found" });
    await api("observe", { ...call, ok: true });
    const { guard } = await api("stats");
    expect(guard.warned_failed).toBeGreaterThan(0);
    await page.reload();
    await eventually(() => page.locator(".guard dt + dd").allTextContents()).toEqual(
      [0, guard.warned_failed, guard.warned_succeeded].map(String),
    );
    await page.getByRole("link", { name: "Came back 1" }).click();
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
  });

  test("shows what is used and what never is, and a person's search is no use", async () => {
    const { add, api, open, address } = newProject();
    await add(NPM, SALT);
    for (let times = 0; times < 2; times++) await api("recall", { query: NPM.action });
    const page = await open(`lessons?q=${SALT.action}`);
    await eventually(() => page.actionsIn("What an agent would get")).toEqual([SALT.action]);
    await page.goto(address(""));
    await eventually(() => page.actionsIn("Most used")).toEqual([NPM.action]);
    await page.card("Most used").getByText("Used 2 times").waitFor();
    expect(await page.actionsIn("Never used")).toEqual([SALT.action]);
  });

  test("an empty memory shows how to start with its own flags and clients, and fills as that is followed", async () => {
    const [home, store] = [scratch(), join(scratch(), "my lessons.db")];
    const sessions = join(home, ".codex", "sessions");
    mkdirSync(sessions, { recursive: true });
    writeFileSync(join(sessions, "rollout-1.jsonl"), "");
    const flags = ["--store", store, "--project", "shop", "--embedder", "none"];
    const server = await serveDashboard(flags, { env: { HOME: home, PATH: "" } });
    onTestFinished(server.stop);
    const page = await visit(server.url, PHONE);
    await page.getByText("Adds mistake-memory to Codex").waitFor();
    const lines = await page.card("Getting started").locator("code").allTextContents();
    const [init, imports, record] = lines.map((line) => splitCommandLine(line, "sh").slice(1));
    expect([init, imports]).toEqual([
      ["init", ...flags],
      ["import", sessions, ...flags],
    ]);
    expect(await page.card("Getting started").innerText()).not.toMatch(/claude/i);

    expect(await cli(record)).toMatchObject({ code: 0 });
    await page.getByRole("link", { name: "Lessons 1" }).waitFor();
  });

  test("the welcome of another project records there, and does not tie every client to it", async () => {
    const { project, open } = newProject();
    const commands = (await open()).card("Getting started").locator("code");
    expect(await commands.last().textContent()).toContain(`--project ${project}`);
    expect(await commands.first().textContent()).toContain(`mistake-memory init --store ${site.store}`);
    expect(await commands.first().textContent()).not.toContain("--project");
  });

  test("the switcher changes the project, keeps the view, and is in the address", async () => {
    const [first, second] = [newProject(), newProject()];
    await first.add(NPM);
    await second.add(SALT);
    const page = await first.open("lessons");
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
    await page.getByLabel("Project").selectOption(second.project);
    await eventually(() => page.actionsIn("1 lesson")).toEqual([SALT.action]);
    expect(page.url()).toBe(second.address("lessons"));
    await page.goBack();
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
  });
});
