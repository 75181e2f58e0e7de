import { expect, test } from "vitest";
import { NPM, SALT, SALT_PARAPHRASE } from "../../support/memory.js";
import { daysAgo, eventually, newProject, suite } from "../site.js";

const SHORT_WINDOW = { viewport: { width: 390, height: 500 } };
const focusedText = (page) => page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.innerText");
const scrolled = (page) => page.evaluate("scrollY");

suite("the focus and the scroll position", () => {
  test("Enter straight after typing goes to the first result of that search, or stays if it has none", async () => {
    const { add, open } = newProject();
    await add({ ...NPM, at: daysAgo(1) }, SALT);
    const page = await open("lessons");
    await page.waitUntilLoaded();
    await page.getByLabel("Search").fill(NPM.action);
    await page.keyboard.press("Enter");
    await page.card("What an agent would get").getByText(NPM.feedback).waitFor();
    await eventually(() => page.locator("a.row:focus .action").allTextContents()).toEqual([NPM.action]);

    await page.getByLabel("Search").fill("how do volcanoes form");
    await page.keyboard.press("Enter");
    await page.getByText("recall stays quiet").waitFor();
    expect(await focusedText(page)).toBe("Search");
  });

  test("stay in the card when a split takes its own button away", async () => {
    const { add, open } = newProject();
    const [id] = await add(SALT, { ...SALT, action: SALT_PARAPHRASE.action });
    const page = await open(`lessons/${id}`, SHORT_WINDOW);
    await page.button("Split off").focus();
    const before = await scrolled(page);
    await page.keyboard.press("Enter");
    await page.getByText("only been recorded in the words above").waitFor();
    expect(before).toBeGreaterThan(0);
    expect([await focusedText(page), await scrolled(page)]).toEqual(["Wordings", before]);
  });

  test("are as they were on the way back to a list, by the browser's button or the page's link", async () => {
    const { add, open } = newProject();
    await add(
      ...Array.from({ length: 20 }, (_, at) => ({ action: `make target-${at}`, feedback: "no rule", at: daysAgo(at) })),
    );
    const page = await open("lessons", SHORT_WINDOW);
    await page.getByRole("link", { name: "make target-15" }).focus();
    const before = await scrolled(page);
    expect(before).toBeGreaterThan(500);
    for (const goBack of [() => page.goBack(), () => page.locator(".crumbs a").click()]) {
      await page.keyboard.press("Enter");
      await page.card("Chain").getByText("make target-15").waitFor();
      expect(await scrolled(page)).toBe(0);
      await goBack();
      await eventually(() => page.locator("a.row:focus .action").allTextContents()).toEqual(["make target-15"]);
      expect(await scrolled(page)).toBe(before);
    }
  });
});
