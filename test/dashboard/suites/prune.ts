import { expect, test } from "vitest";
import { NPM, SALT } from "../../support/memory.js";
import { daysAgo, eventually, newProject, suite } from "../site.js";

suite("pruning", () => {
  test("is previewed with no change, applied, and can be undone after a reload", async () => {
    const { add, api, open } = newProject();
    await add({ ...SALT, at: daysAgo(8) }, { ...NPM, at: daysAgo(10) });
    const lessons = async () => (await api("stats")).lessons;
    const page = await open("prune");
    await eventually(() => page.actionsIn("What would go")).toEqual([SALT.action]);
    await page.getByLabel("Or not seen for").fill("7");
    await eventually(() => page.actionsIn("What would go")).toHaveLength(2);
    expect(await lessons()).toBe(2);

    await page.button("Archive 2 lessons").click();
    await page.getByText("Nothing to prune").waitFor();
    expect(await lessons()).toBe(0);

    await page.reload();
    await page.card("Earlier prunes").getByText("by user").waitFor();
    await page.button("Undo").click();
    await page.getByText("There is none to undo").waitFor();
    expect(await lessons()).toBe(2);
  });
});
