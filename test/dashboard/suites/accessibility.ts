import axe from "axe-core";
import { expect, test } from "vitest";
import { NPM, SALT, SALT_PARAPHRASE } from "../../support/memory.js";
import { daysAgo, eventually, newProject, suite } from "../site.js";
import { guardedProject } from "./guarded-project.js";

suite("accessibility", () => {
  test("a lesson can be found, edited and seen in the graph by keyboard alone", async () => {
    const { add, lesson, open } = newProject();
    const [id] = await add(NPM, SALT);
    const page = await open();
    const keys = async (...presses) => {
      for (const key of presses) await page.keyboard.press(key);
    };
    const focused = () => page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent");
    await page.waitUntilLoaded();
    await keys("/");
    await eventually(focused).toBe("Search");
    await page.keyboard.type("npm install");
    await eventually(() => page.actionsIn("What an agent would get")).toEqual([NPM.action]);
    await keys("ArrowDown");
    await page.locator("a.row:focus").waitFor();
    await keys("Enter");
    await page.button("Edit the fix").waitFor();
    await keys("e");
    await page.getByRole("dialog").waitFor();
    await keys("Control+a", "j", "1", "Control+Enter");
    await eventually(() => lesson(id)).toMatchObject({ fix: "j1" });
    await page.getByRole("dialog").waitFor({ state: "detached" });

    await keys("2");
    await eventually(() => page.actionsIn("2 lessons")).toHaveLength(2);
    await keys("j", "j", "k");
    expect(await focused()).toBe(await page.locator("a.row").first().textContent());

    await keys("3");
    await page.locator(".canvas[data-drawn]").waitFor();
    await eventually(() => keys("Tab").then(focused)).toContain("Arrow keys choose a node");
    await keys("ArrowDown", "ArrowRight");
    await page.card("1 lesson with this feedback").waitFor();
    await keys("Enter");
    await page.card("Chain").waitFor();
  });

  test.for([
    ["light", 1280],
    ["dark", 380],
  ])("axe finds nothing in any view, in both themes, from %s at %i pixels wide", async ([colorScheme, width]) => {
    const { add, api, open, address } = await guardedProject();
    const [id, , other_id] = await add(
      { ...SALT, fix: "taste first", severity: "high", tags: ["food"], session: "s", at: daysAgo(3) },
      SALT_PARAPHRASE,
      { ...NPM, severity: "critical" },
      { action: "make docs", feedback: "sphinx is missing" },
    );
    await api("prune", { min_frequency: 2 });
    await add({ action: "make lint", feedback: "ruff is missing" });
    for (const change of [
      { change: "link", other_id },
      { change: "edit", fix: "halve it" },
      { change: "pin" },
      { change: "wrong" },
    ])
      await api("revise", { id, ...change });
    await api("observe", { tool: "bash", action: "ls", ok: true });

    const page = await open("", { colorScheme, viewport: { width, height: 900 } });
    await page.evaluate(axe.source);
    const check = async (view) => {
      await page.waitUntilLoaded();
      // The wide page goes through the views in the light and the narrow in the dark, and each checks the other's colours.
      const found = await page.evaluate(async () => {
        const { dataset } = document.documentElement;
        const own = dataset.theme;
        const all = await window.axe.run({ resultTypes: ["violations"] });
        dataset.theme = own === "dark" ? "light" : "dark";
        const colours = await window.axe.run({
          resultTypes: ["violations"],
          runOnly: ["color-contrast", "link-in-text-block"],
        });
        dataset.theme = own;
        return [...all.violations, ...colours.violations].flatMap((rule) =>
          rule.nodes.map((node) => `${rule.id}: ${node.html}`),
        );
      });
      expect.soft({ view, found }).toEqual({ view, found: [] });
    };
    const views = [
      [""],
      ["guard", ".switches button"],
      ["lessons"],
      ["lessons?q=salt", ".why summary"],
      ["graph"],
      ["graph", ".themes button"],
      ["prune"],
      [`lessons/${id}`, ".history summary"],
      [`lessons/${id}`, "text=Edit the fix"],
      [`lessons/${id}`, "text=Make it a rule…"],
      [`lessons/${id}`, "text=Merge…"],
      ["lessons/nothing"],
    ];
    for (const [path, target] of views) {
      await page.keyboard.press("Escape");
      await page.goto(address(path));
      await page.waitUntilLoaded();
      if (target) await page.locator(target).first().click();
      await check(`${path} ${target ?? ""}`);
    }
    await page.goto(newProject().address(""));
    await check("an empty memory");
    await page.route("**/api/*", (route) => route.fulfill({ status: 401 }));
    await page.keyboard.press("2");
    await page.button("Sign in").waitFor();
    await check("the token prompt");
  });
});
