import { expect, test } from "vitest";
import { NPM } from "../../support/memory.js";
import { eventually, newProject, PHONE, suite } from "../site.js";

const YARN = { action: "yarn add x", feedback: "yarn: command not found", fix: "pnpm add x" };
const SAME_ACTION = { action: YARN.action, feedback: "the registry timed out" };
const SAME_FEEDBACK = { action: "make bootstrap", feedback: YARN.feedback };

suite("a merge", () => {
  test("shows its result and what else it touches first, and the open lesson keeps its action and fix", async () => {
    const { add, lesson, open } = newProject();
    // The other is the older and has an outcome, and its fix is the newer. Each of these would put it in front.
    const [other_id, id] = await add({ ...YARN, outcome: "nothing was installed" }, NPM, YARN, SAME_ACTION);
    const page = await open(`lessons/${id}`, PHONE);
    await page.button("Merge…").click();
    await page.getByLabel("Find the other lesson").fill(other_id);
    await eventually(() => page.getByRole("radio").count()).toBe(1);
    await page.getByRole("radio", { name: YARN.feedback }).check();
    await eventually(() => page.card("The result").innerText()).toMatch(
      /3×\s+npm install.*pnpm install.*Also offered: pnpm add x.*touches 1 lesson\s+yarn add x: the registry timed out/s,
    );
    await page.getByLabel("Find the other lesson").press("Enter");
    expect(await page.getByRole("dialog").evaluate((dialog) => dialog.scrollWidth - dialog.clientWidth)).toBe(0);
    expect(await lesson(id)).toMatchObject({ frequency: 1 });

    await page.button("Merge").click();
    await page.card("Fixes").getByText(YARN.fix).waitFor();
    expect(await page.locator(".chain pre").allTextContents()).toEqual([NPM.action, NPM.feedback, NPM.fix]);
    expect(await lesson(other_id)).toMatchObject({ id, ...NPM, other_fixes: [YARN.fix], frequency: 3 });
  });

  test.each([
    ["action", SAME_ACTION],
    ["feedback", SAME_FEEDBACK],
  ])("is undone whole from a third lesson that shares the %s, and that can be undone", async (_, third) => {
    const { add, api, lesson, open } = newProject();
    const [id, other_id, thirdId] = await add(NPM, YARN, third);
    await api("revise", { id, change: "merge", other_id });
    const page = await open(`lessons/${thirdId}`);
    await page.button("Split off").click();
    await page.getByText("The whole merge was undone").waitFor();
    expect(await Promise.all([id, other_id, thirdId].map(lesson))).toMatchObject([
      { id, ...NPM, frequency: 1, action_frequency: 1, other_fixes: [] },
      { id: other_id, ...YARN, frequency: 1 },
      { id: thirdId, ...third, frequency: 1 },
    ]);

    await page.button("Undo").click();
    await eventually(() => lesson(other_id)).toMatchObject({ id, ...NPM, frequency: 2 });
    expect(await lesson(thirdId)).toMatchObject({ id: thirdId, frequency: 1 });
  });
});
