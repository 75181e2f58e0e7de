import { expect, test } from "vitest";
import { NPM, SALT } from "../../support/memory.js";
import { daysAgo, eventually, newProject, suite } from "../site.js";

suite("the list of lessons", () => {
  test("typing shows just what an agent would get, and why", async () => {
    const { add, api, open } = newProject();
    await add(NPM, SALT, { action: "npm publish", feedback: "the package is private" });
    const page = await open("lessons");
    await page.getByLabel("Search").pressSequentially("npm install");
    const { lessons } = await api("recall", { query: "npm install" });
    await eventually(() => page.actionsIn("What an agent would get")).toEqual(lessons.map(({ action }) => action));
    await eventually(() => page.locator(".why summary").first().textContent()).toContain("1.00 similarity: same text");
    await eventually(() => page.actionsIn("Near misses")).toEqual(["npm publish"]);
    await page.locator(".why summary").first().click();
    expect(await page.locator(".why[open]").innerText()).toMatch(/Words\s+1\.00/);

    await page.reload();
    expect(await page.getByLabel("Search").inputValue()).toBe("npm install");
    await page.getByLabel("Search").fill("how do volcanoes form");
    await page.getByText("recall stays quiet").waitFor();
  });

  test("a search finds an archived lesson by its words, and any lesson by its id", async () => {
    const { add, api, open } = newProject();
    const publish = { action: "npm publish", feedback: "the package is private" };
    const [id, salt] = await add(NPM, SALT, publish);
    for (const each of [id, salt]) await api("revise", { id: each, change: "forget" });
    const page = await open("lessons?show=archived");
    await page.getByLabel("Search").fill("NPM worksp");
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
    await page.getByLabel("Search").fill("npm publish");
    await page.getByText("No lesson with all of these words").waitFor();

    await page.getByLabel("Status").selectOption("");
    await eventually(() => page.actionsIn("What an agent would get")).toEqual([publish.action]);
    await page.getByLabel("Search").fill("npm");
    await eventually(() => page.actionsIn("Archived, with these words")).toEqual([NPM.action]);
    for (const [query, { action }] of [
      [salt, SALT],
      [` lesson ${id} `, NPM],
    ]) {
      await page.getByLabel("Search").fill(query);
      await eventually(() => page.actionsIn("The lesson with this id")).toEqual([action]);
    }
  });

  test("filters, order and pages are in the address, and outlast a visit to a lesson", async () => {
    const { add, api, open } = newProject();
    const ids = await add(
      ...Array.from({ length: 30 }, (_, at) => ({
        ...{ action: `make target-${at}`, feedback: "no rule to make it", at: daysAgo(at) },
        ...{ tags: [at % 10 ? "build" : "release"], severity: at === 20 ? "critical" : "low" },
      })),
    );
    await api("revise", { id: ids[10], change: "resolve" });
    const page = await open("lessons");
    const listed = async () => (await page.actionsIn(/lesson/)).map((action) => Number(action.split("-")[1]));
    await eventually(listed).toHaveLength(25);
    await page.button("Next").first().click();
    await eventually(listed).toEqual([25, 26, 27, 28, 29]);
    await page.locator("a.row").first().click();
    await page.locator(".crumbs a").click();
    await eventually(listed).toEqual([25, 26, 27, 28, 29]);

    await page.getByLabel("Tag").selectOption("release");
    await eventually(listed).toEqual([0, 10, 20]);
    await page.getByLabel("Status").selectOption("open");
    await page.reload();
    await eventually(listed).toEqual([0, 20]);
    await page.getByLabel("Severity").selectOption("high");
    await eventually(listed).toEqual([20]);
    await page.getByLabel("Kind").selectOption("success");
    await page.getByRole("link", { name: "Clear them" }).click();
    await eventually(listed).toHaveLength(25);
  });

  test("an address that was mistyped explains itself, or falls back to the defaults", async () => {
    const { add, open, address } = newProject();
    await add(NPM);
    const page = await open("lessons?page=-3&sort=size&show=everything");
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
    for (const [path, text] of [
      ["lessons?page=9", "There is no such page"],
      ["lessons/nothing", "names no lesson"],
      ["elsewhere", "There is no view at this address"],
      ["graph?date=yesterday&limit=x&expand=nothing&node=nothing", "1 of 1 lesson"],
      ["prune?policy=none", '"policy" must be one of default, strict'],
    ]) {
      await page.goto(address(path));
      await page.getByText(text).waitFor();
    }
  });
});
