import { expect, test } from "vitest";
import { NPM, SALT, SALT_PARAPHRASE } from "../../support/memory.js";
import { eventually, newProject, suite } from "../site.js";

suite("a lesson", () => {
  test("can be edited, resolved, pinned, marked wrong, forgotten and restored, in the user's name", async () => {
    const { add, lesson, open } = newProject();
    const [id] = await add(NPM);
    const page = await open(`lessons/${id}`);
    const becomes = (state) => eventually(() => lesson(id)).toMatchObject(state);

    await page.button("Edit the fix").click();
    await page.getByRole("textbox", { name: "Fix" }).fill("pnpm install --frozen-lockfile");
    await page.getByLabel("Tags").fill("node, Tools,");
    await page.button("Save").click();
    await becomes({ fix: "pnpm install --frozen-lockfile", other_fixes: [NPM.fix], tags: ["node", "tools"] });
    await page.card("Fixes").getByText("from user").waitFor();
    await page.getByRole("listitem").filter({ hasText: "also offered" }).getByText("Retire…").click();
    await page.button("Retire").click();
    await becomes({ other_fixes: [] });

    await page.button("Resolve").click();
    await becomes({ status: "resolved" });
    await page.button("Pin").click();
    await page.button("Unpin").waitFor();
    await page.button("Undo").click();
    await page.button("Pin").waitFor();
    await page.button("Mark wrong…").click();
    await page.getByLabel("Reason").fill("npm works now");
    await page.button("Mark wrong").click();
    await becomes({ marked_wrong: true });
    await page.button("Forget").click();
    await page.getByText("This lesson is archived").waitFor();
    await page.button("Restore").click();
    await becomes({ status: "resolved" });

    const changes = [
      "Restored",
      "Forgotten",
      "Marked wrong",
      "Unpinned",
      "Pinned",
      "Resolved",
      "A fix retired",
      "Edited",
    ];
    const history = async () =>
      (await page.locator(".history summary > span").allInnerTexts()).map((text) => text.split("\n")[0]);
    await eventually(history).toEqual([...changes.map((change) => `${change} by user`), "Recorded by agent"]);
  });

  test("can be merged with another, and split again", async () => {
    const { add, lesson, open } = newProject();
    const other = { action: "install the packages with npm", feedback: "the lock file belongs to pnpm" };
    const [id, other_id] = await add(NPM, other);
    const page = await open(`lessons/${id}`);
    await page.button("Merge…").click();
    await page.getByRole("radio", { name: other.action }).check();
    await page.button("Merge").click();
    await eventually(() => lesson(other_id)).toMatchObject({ id, frequency: 2 });
    await page.card("Wordings").getByRole("listitem").filter({ hasText: other.action }).getByText("Split off").click();
    await eventually(() => lesson(other_id)).toMatchObject({ id: other_id, frequency: 1, ...other });
    await page.getByText("only been recorded in the words above").waitFor();
    await page.button("Undo").click();
    await eventually(() => lesson(other_id)).toMatchObject({ id, frequency: 2 });
  });

  test("shows wordings that merged by themselves, and links from either end", async () => {
    const { add, lesson, open } = newProject();
    const [id, , cause] = await add(SALT, { ...SALT, action: SALT_PARAPHRASE.action }, NPM);
    const page = await open(`lessons/${id}`);
    await page.card("Wordings").getByText(SALT_PARAPHRASE.action).waitFor();
    await page.button("Split off").first().click();
    await eventually(() => lesson(id)).toMatchObject({ frequency: 1 });

    await page.button("Link…").click();
    await page.getByLabel("Relation").selectOption("caused_by");
    await page.getByLabel("Find the other lesson").fill(cause);
    await page.getByRole("radio", { name: NPM.action }).check();
    await page.button("Link").click();
    await page.card("Links").getByText("caused by").waitFor();
    await page.card("Links").getByRole("link", { name: NPM.action }).click();
    await page.card("Links").getByText("causes").waitFor();
    await page.button("Unlink").click();
    await page.getByText("linked to no other lesson").waitFor();
  });

  test("an edit that is refused says why and keeps the draft, as does a repeat meanwhile", async () => {
    const { add, open } = newProject();
    const [id] = await add(NPM);
    const page = await open(`lessons/${id}`);
    await page.locator(".connection.live").waitFor();
    await page.button("Edit the fix").click();
    const field = page.getByRole("textbox", { name: "Fix" });
    await field.fill("my draft");
    await page.getByLabel("Tags").fill("t".repeat(300));
    await add(...Array(24).fill(NPM));
    await page.getByText("25 times").waitFor();
    await page.button("Save").click();
    expect(await page.getByRole("alert").textContent()).toContain("tags");
    expect(await field.inputValue()).toBe("my draft");

    await page.button("Cancel").click();
    await page.card("History").getByText("Show more").click();
    await eventually(() => page.locator(".history li").count()).toBe(25);
  });
});
