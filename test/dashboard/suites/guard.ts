import { expect, test } from "vitest";
import { NPM } from "../../support/memory.js";
import { daysAgo, eventually, newProject, site, suite, visit } from "../site.js";
import { guardedProject } from "./guarded-project.js";

const textsIn = (page, card, part) => page.card(card).locator(`.entries > li ${part}`).allInnerTexts();

suite("the Guard page", () => {
  test("shows what is watched, the briefing, and each denial as it happens, with its reason", async () => {
    const { open, hook, isDenied } = await guardedProject();
    const page = await open("guard");
    await eventually(() => textsIn(page, "Rules", "p")).toEqual([
      "Stops running make clean",
      "Never run make clean.",
      "AGENTS.md:1 · in this project · stopped 1, overridden 0",
    ]);
    await page.getByText("1 line not understood").waitFor();
    await eventually(() => textsIn(page, "Known mistakes", "p")).toEqual([
      "Stops calls with gh pr diff --stat in this project",
      "unknown flag: --stat",
      expect.stringMatching(/^Learned by a hook · seen 1, flagged 1 · \d+% sure/),
    ]);
    const { context } = await hook({ start: true });
    await eventually(() => page.locator(".briefing").textContent()).toBe(context);
    await page.card("Briefing").getByText(`1 lesson, ${context.length} characters`).waitFor();

    expect(await isDenied("make clean all")).toBe(true);
    await eventually(() => textsIn(page, "Recent denials", ":is(pre, .reason > p)")).toEqual([
      ...["make clean all", "Never run make clean."],
      ...["gh pr diff 2 --stat", "gh pr diff --stat: unknown flag: --stat"],
      ...["make clean", "Never run make clean."],
    ]);
  });

  test("a call can be tried, and its reason muted or marked wrong and brought back, by keyboard alone", async () => {
    const { open, isDenied } = await guardedProject();
    const page = await open("", { viewport: { width: 380, height: 700 } });
    const keys = async (...presses) => {
      for (const key of presses) await page.keyboard.press(key);
    };
    const focused = () => page.evaluate("document.activeElement.ariaLabel");
    const verdict = () => page.card("Try a call").getByRole("status").innerText();
    await page.waitUntilLoaded();
    await keys("g");
    await page.card("Known mistakes").getByText("Learned by a hook").waitFor();
    await keys("Tab");
    await page.keyboard.type("make clean; gh pr diff --stat");
    await eventually(verdict).toMatch(/would be denied[\s\S]*AGENTS.md:1[\s\S]*unknown flag/);

    await keys("Escape", "j", "Tab", "Tab", "Enter");
    await eventually(focused).toBe("Unmute: calls with `gh pr diff --stat`");
    expect(await isDenied("gh pr diff --stat")).toBe(false);
    await keys("Enter");
    await eventually(focused).toMatch(/^Mute/);
    await keys("Tab", "Enter");
    await eventually(focused).toMatch(/^Not wrong/);
    await page.card("Briefing").getByText("Nothing to tell yet").waitFor();
    expect(await isDenied("gh pr diff --stat")).toBe(false);

    await keys("j", "Tab", "Enter");
    await eventually(verdict).toMatch(/would go through[\s\S]*AGENTS.md:1 · muted/);
    await keys("u");
    await eventually(verdict).toContain("would be denied");
    await keys("k", "Tab", "Tab", "Tab", "Enter");
    await page.locator(".briefing").waitFor();
    expect([await isDenied("make clean"), await isDenied("gh pr diff --stat")]).toEqual([true, true]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(380);
  });

  test("a lesson is made a rule in a form that shows what it would stop, and the rule is removed there", async () => {
    const { add, open, isDenied } = await guardedProject();
    const [id] = await add({ action: "git push origin main", feedback: "Only CI pushes." });
    const page = await open("guard", { viewport: { width: 380, height: 600 } });
    const preview = () => page.locator(".when-preview").innerText();
    await page.button("Make it a rule… calls with `git push origin main`").click();
    await page.getByRole("dialog").waitFor();
    await page.keyboard.type("git push | tee");
    await eventually(preview).toContain("must be one command");
    await page.getByLabel("Runs the command").fill("git push");
    await page.getByLabel("Try it on a call").fill("git pull");
    await eventually(preview).toMatch(
      /would stop running git push\.\s+let through\s+git pull\s+your call\s+stopped\s+git push origin main/,
    );
    expect(await isDenied("git push -u")).toBe(false);
    await page.getByLabel("Runs the command").press("Enter");
    await page.card("Rules").getByRole("link", { name: id }).click();
    await page.card("Details").getByText("command: git push").waitFor();
    expect(await isDenied("git push -u")).toBe(true);

    await page.button("Edit the rule…").click();
    await page.getByLabel("Runs the command").fill("");
    await page.button("Remove the rule").click();
    await page.button("Make it a rule…").waitFor();
    expect(await isDenied("git push -u")).toBe(false);
  });

  test("a denial shows with no timer of the page, and a list that a purge emptied says so", async () => {
    const { api, open, isDenied } = await guardedProject();
    const page = await open("guard");
    // The page's own reloads are on an interval, so without one only the server can bring the news.
    await page.addInitScript("setInterval = () => 0");
    await page.reload();
    await page.locator(".connection.live").waitFor();
    await page.card("Rules").getByText("stopped 1,").waitFor();
    for (const count of [2, 3]) {
      await isDenied(`make clean part-${count}`);
      await page.card("Recent denials").getByText(`make clean part-${count}`).waitFor();
      await page.card("Rules").getByText(`stopped ${count},`).waitFor();
    }

    await api("purge", { id: (await api("browse")).lessons[0].id });
    await page.card("Recent denials").getByText("A purge emptied this list").waitFor();
    await isDenied("make clean");
    await page.card("Recent denials").locator(".entries").waitFor();
  });

  test("for all projects it lists the denials, and leads to each project", async () => {
    const { project } = await guardedProject();
    const page = await visit(`${site.url}#/guard?project=*`);
    await page.card("Recent denials").getByText(project).first().waitFor();
    await page.getByRole("link", { name: project, exact: true }).click();
    await page.card("Rules").getByText("AGENTS.md:1").waitFor();
  });

  test("the overview counts the calls that were stopped, and lists the mistakes that have not come back", async () => {
    const { add, api, open, project } = newProject();
    const fixedLater = { action: "make docs", feedback: "sphinx is missing" };
    await add({ ...NPM, at: daysAgo(5) }, { ...NPM, at: daysAgo(4) }, { action: "make lint", feedback: "no ruff" });
    await add({ ...fixedLater, at: daysAgo(3) }, { ...fixedLater, fix: "uv run make docs", at: daysAgo(2) });
    await add({ action: "git push", feedback: "Only CI pushes.", when: { command: "git push" } });
    for (const session of ["a", "b", "b"])
      await api("hook", { project, session, call: { tool: "bash", action: "git push" } });
    const page = await open();
    await page.getByText("2 calls stopped, 1 then run unchanged").waitFor();
    await eventually(() => page.actionsIn("Has not come back")).toEqual([fixedLater.action]);
    await page.card("Has not come back").getByRole("link", { name: "See all" }).click();
    await eventually(() => page.actionsIn("1 lesson")).toEqual([fixedLater.action]);
  });
});
