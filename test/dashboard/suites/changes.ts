import { expect, test } from "vitest";
import { NPM } from "../../support/memory.js";
import { eventually, newProject, suite } from "../site.js";

/** A lesson's page, and the changes that it has sent. */
async function openLesson() {
  const project = newProject();
  const [id] = await project.add(NPM);
  const page = await project.open(`lessons/${id}`);
  const sent = [];
  page.on("request", (request) => request.url().endsWith("/api/revise") && sent.push(request.postDataJSON().change));
  return { ...project, id, page, sent, current: () => project.lesson(id) };
}

suite("a change", () => {
  test("an emptied Fix field retires the fix, says so first, and can be undone", async () => {
    const { page, current } = await openLesson();
    await page.button("Edit the fix").click();
    await page.getByRole("textbox", { name: "Fix" }).fill("");
    await page.getByText("Saving retires this fix. The lesson will have none.").waitFor();
    await page.getByLabel("Tags").fill("node");
    await page.button("Save").click();
    await page.button("Add a fix").waitFor();
    expect(await current()).toMatchObject({ fix: null, tags: ["node"] });
    await page.button("Undo").click();
    await eventually(current).toMatchObject({ fix: NPM.fix, source: "agent" });
  });

  test("is made once by a double click, however slow the click or the server", async () => {
    const { page, sent, current } = await openLesson();
    await page.button("Helpful").dblclick();
    await page.card("Details").getByText("1 helpful").waitFor();

    // The second click comes when the button has turned into its opposite.
    await page.button("Pin").click();
    await page.button("Unpin").hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });

    // Enter is pressed twice before the server has answered.
    let answer = () => {};
    const held = new Promise((resolve) => {
      answer = resolve;
    });
    await page.route("**/api/revise", (route) => held.then(() => route.continue()));
    await page.button("Resolve").press("Enter");
    await page.keyboard.press("Enter");
    answer();
    await page.button("Reopen").waitFor();
    expect(sent).toEqual(["helpful", "pin", "resolve"]);
    expect(await current()).toMatchObject({ helpful: 1, pinned: true });
  });

  test.each(["Undo", "Not wrong"])("'Mark wrong' and then '%s' leave the counts as they were", async (back) => {
    const { page, current } = await openLesson();
    await page.button("Mark wrong…").click();
    await page.button("Mark wrong").click();
    await page.card("Details").getByText("1 wrong").waitFor();
    await page.button(back).click();
    await page.card("History").getByText("No longer marked wrong").waitFor();
    expect(await current()).toMatchObject({ helpful: 0, wrong: 0 });
    expect(await current()).not.toHaveProperty("marked_wrong");
  });

  test("a dialog says so before a fix or a rule takes away the mark of a wrong lesson", async () => {
    const { page, api, id, current } = await openLesson();
    await api("revise", { id, change: "wrong" });
    await page.button("Not wrong").waitFor();
    const notice = page.getByRole("dialog").getByText("Saving takes that mark away");
    await page.button("Edit the fix").click();
    await page.getByLabel("Tags").fill("node");
    expect(await notice.count()).toBe(0);
    await page.getByRole("textbox", { name: "Fix" }).fill("pnpm i");
    await notice.waitFor();
    await page.button("Cancel").click();

    await page.button("Make it a rule…").click();
    await page.getByLabel("Runs the command").fill("npm install");
    await notice.waitFor();
    await page.button("Save").click();
    await page.button("Mark wrong…").waitFor();
    expect(await current()).toMatchObject({ when: { command: "npm install" } });
  });

  test("Enter in 'Try it on a call' tries the call, and saves nothing", async () => {
    const { page, sent } = await openLesson();
    await page.button("Make it a rule…").click();
    await page.getByLabel("Runs the command").fill("npm install");
    await page.getByLabel("With the tool").press("Enter");
    await page.getByLabel("Try it on a call").fill("npm install left-pad");
    await page.keyboard.press("Enter");
    await eventually(() => page.locator(".when-preview").innerText()).toMatch(/stopped\s+npm install left-pad/);
    expect(sent).toEqual([]);
  });
});
