import { expect, test } from "vitest";
import { NPM, SALT } from "../../support/memory.js";
import { daysAgo, drawnGraph, eventually, newProject, PHONE, suite } from "../site.js";

const denied = Array.from({ length: 7 }, (_, at) => ({
  action: `cat /etc/secret-${at}`,
  feedback: "permission denied",
}));
const named = async (page, text) => (await drawnGraph(page)).nodes.find((node) => node.text === text);
// A box has a pixel or two of margin.
const overlap = (a, b) => a !== b && a.x1 < b.x2 && b.x1 < a.x2 && a.y1 + 3 < b.y2 && b.y1 + 3 < a.y2;

suite("the graph", () => {
  test("runs left to right, with size for frequency, colour for type, and no label over another", async () => {
    const { add, open } = newProject();
    await add(SALT, SALT, SALT, NPM, ...denied);
    const page = await open("graph");
    const [action, feedback, outcome, rare] = await Promise.all(
      [...Object.values(SALT), NPM.action].map((text) => named(page, text)),
    );
    expect(action.x).toBeLessThan(feedback.x);
    expect(feedback.x).toBeLessThan(outcome.x);
    expect(action.size).toBeGreaterThan(rare.size);
    expect(new Set([action, feedback, outcome, rare].map(({ colour }) => colour)).size).toBe(3);

    const boxes = (await drawnGraph(page)).nodes.map(({ box }) => box);
    expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);

    await page.button("Dark theme").click();
    await eventually(async () => (await named(page, SALT.action)).colour).not.toBe(action.colour);
  });

  test.each([
    ["with outcomes", [SALT, { ...NPM, outcome: "two lock files disagree about every single package" }]],
    ["without", [NPM]],
  ])("on a phone nothing is cut off, no label lies over another, and a swipe scrolls, %s", async (_, lessons) => {
    const { add, open } = newProject();
    const long = {
      action: "docker compose up --build --force-recreate web",
      feedback: "port 5432 is already allocated by another container",
    };
    await add(...lessons, long, long, ...denied);
    const page = await open("graph", { ...PHONE, hasTouch: true });
    const boxes = (await drawnGraph(page)).nodes.map(({ box }) => box);
    const { width, height } = await page.locator(".canvas").boundingBox();
    expect(boxes.length).toBeGreaterThan(6);
    expect(boxes.filter(({ x1, x2, y1, y2 }) => x1 < 0 || x2 > width || y1 < 0 || y2 > height)).toEqual([]);
    expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);
    const overflowing = await page
      .locator("html, .card, .card > :is(header, footer)")
      .evaluateAll((all) => all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.localName));
    expect(overflowing).toEqual([]);

    const { x, y } = await named(page, "permission denied");
    const touch = await page.context().newCDPSession(page);
    for (const [type, up] of [
      ["touchStart", 0],
      ["touchMove", 40],
      ["touchMove", 80],
      ["touchMove", 120],
    ])
      await touch.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x, y: y - up }] });
    await eventually(() => page.evaluate("scrollY")).toBeGreaterThan(0);
  });

  test("a click on a node brings in its neighbours, and one on an edge opens its lesson", async () => {
    const { add, open } = newProject();
    const [id] = await add(NPM, ...denied);
    const page = await open("graph?limit=4");
    await page.getByText("4 of 8 lessons").waitFor();
    const hub = await named(page, "permission denied");
    await page.mouse.click(hub.x, hub.y);
    await eventually(() => page.actionsIn("7 lessons with this feedback")).toHaveLength(7);
    await page.reload();
    expect((await drawnGraph(page)).nodes).toHaveLength(8);

    await page.getByRole("link", { name: "More themes" }).click();
    await eventually(() => named(page, NPM.action)).toBeDefined();
    const edge = (await drawnGraph(page)).edges.find(({ from }) => from === NPM.action);
    await page.mouse.click(edge.x, edge.y);
    await page.getByRole("heading", { name: id }).waitFor();
    await page.getByRole("link", { name: "Show in the graph" }).click();
    await page.getByText("1 of 8 lessons").waitFor();
  });

  test("the date control shows the graph as it was on that day", async () => {
    const { add, api, open } = newProject();
    const [id] = await add({ ...SALT, at: daysAgo(20) }, { ...NPM, at: daysAgo(5) });
    await api("revise", { id, change: "forget" });
    const page = await open("graph");
    const actions = async () =>
      (await drawnGraph(page)).nodes.flatMap(({ type, text }) => (type === "action" ? text : []));
    await eventually(actions).toEqual([NPM.action]);
    await page.getByLabel("Day on show").press("ArrowLeft");
    await eventually(actions).toEqual([NPM.action, SALT.action]);
    await page.getByLabel("As it stood on").fill(daysAgo(10).slice(0, 10));
    await eventually(actions).toEqual([SALT.action]);
    await page.getByLabel("As it stood on").fill(daysAgo(30).slice(0, 10));
    await page.getByText("There was nothing on that day").waitFor();
    await page.button("Now").click();
    await eventually(actions).toEqual([NPM.action]);
  });
});
