import { expect, test } from "vitest";
import { NPM } from "../../support/memory.js";
import { daysAgo, eventually, newProject, suite } from "../site.js";

const CENTS = { situation: "Writing a query for revenue", fix: "payments.amount is in cents, so divide it by 100" };
/** An imported entry of some 2,000 characters, with no situation. */
const LONG = {
  fix: Array.from({ length: 30 }, (_, at) => `Step ${at}: tell the customer what happens next, in plain words.`).join(
    " ",
  ),
  source: "import",
};

suite("advice", () => {
  test("is listed by its situation or, with none, by its first lines, in the list and a prune's preview", async () => {
    const { add, open, address } = newProject();
    await add({ ...LONG, at: daysAgo(91) }, { ...CENTS, at: daysAgo(90) });
    const page = await open("lessons");
    await eventually(() => page.actionsIn("2 lessons")).toEqual([
      CENTS.situation,
      expect.stringMatching(/^Step 0: tell/),
    ]);
    expect(await page.locator(".row .fix").allTextContents()).toEqual([`Fix: ${CENTS.fix}`]);
    expect((await page.locator(".row").last().boundingBox()).height).toBeLessThan(70);

    await page.goto(address("prune"));
    await eventually(() => page.card("What would go").innerText()).toMatch(/Step 0: tell.*revenue.*in cents/s);
  });

  test("is shown whole on its page, where its situation can be added, changed and removed", async () => {
    const { add, lesson, open } = newProject();
    const [id] = await add(LONG);
    const page = await open(`lessons/${id}`);
    await eventually(() => page.card("Advice").locator("pre").allTextContents()).toEqual([LONG.fix]);

    for (const situation of ["Answering a ticket", "Answering a complaint", ""]) {
      await page.button("Edit the fix").click();
      await page.getByRole("textbox", { name: "Situation" }).fill(situation);
      await page.button("Save").click();
      await eventually(() => page.locator(".chain .situation pre").allTextContents()).toEqual(
        situation ? [situation] : [],
      );
    }
    expect(await lesson(id)).toMatchObject({ fix: LONG.fix, other_fixes: [], frequency: 1 });
    await eventually(() => page.card("History").textContent()).toMatch(/situation\(removed\).*Answering a complaint/s);
    expect(await page.locator(".history dt").allTextContents()).not.toContain("action");
  });

  test("is named in the dialogs, can be picked for a merge, and is called advice in the graph", async () => {
    const { add, lesson, open, address } = newProject();
    const other = { situation: "Reporting on sales", fix: "Amounts of payments are whole cents" };
    const [id] = await add(CENTS, other);
    const page = await open(`lessons/${id}`);
    await page.button("Make it a rule…").click();
    await page.getByRole("dialog").getByText(`${CENTS.situation}: ${CENTS.fix}`).waitFor();

    await page.goto(address("graph"));
    await page.card("Strongest themes").getByRole("button").first().click();
    await page
      .card(/1 lesson with this (situation|advice)/)
      .getByRole("link")
      .waitFor();

    await page.goto(address(`lessons/${id}`));
    await page.button("Merge…").click();
    await page.getByRole("radio", { name: new RegExp(other.situation) }).check();
    await page.button("Merge").click();
    await eventually(() => lesson(id)).toMatchObject({ frequency: 2 });
  });

  test("a search shows the `maybe` that an agent gets under the results, each a link", async () => {
    const { add, api, open } = newProject();
    const [, id] = await add(NPM, CENTS);
    const query = "Build a chart of monthly sales for the finance team";
    const { lessons, maybe } = await api("search", { query });
    expect({ lessons, maybe }).toMatchObject({ lessons: [], maybe: [{ id }] });
    const page = await open("lessons");
    await page.getByLabel("Search").fill(query);
    await page.getByText("only names those below").waitFor();
    await page.card("Maybe").getByRole("link", { name: maybe[0].summary }).click();
    await page.card("Advice").getByText(CENTS.situation).waitFor();
  });
});
