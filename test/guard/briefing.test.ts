import { countTokens } from "gpt-tokenizer";
import { expect, onTestFinished, test } from "vitest";
import { openHandle } from "../../src/memory/open.js";
import { renderBriefing } from "../../src/render/briefing.js";
import { lessonsById, saveLesson } from "../../src/store/queries/lessons.js";
import { longTraceback, manualClock, NPM, scratchStore, unsharedStore } from "../support/memory.js";

async function opened(options = {}) {
  const { memory, context, call } = await openHandle({
    store: unsharedStore(),
    project: "shop",
    embedder: "none",
    ...options,
  });
  onTestFinished(() => memory.close());
  const brief = async (project?) => (await call("briefing", { project })).lessons;
  return { memory, context, brief, actions: async (project?) => (await brief(project)).map(({ action }) => action) };
}

const mistake = (action, more = {}) => ({ action, feedback: `${action} went wrong`, ...more });
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

test("an empty memory has no briefing", async () => {
  expect(renderBriefing(await (await opened()).brief())).toBe("");
});

test.each([
  ["more severe", [mistake("worse", { severity: "high" })]],
  ["more frequent", times(2, () => mistake("worse"))],
  ["one with a fix", [mistake("worse", { fix: "do it the other way" })]],
  ["more recent", [mistake("worse", { at: "2026-01-01" })]],
])("of two mistakes, the %s comes first", async (_, worse) => {
  const { memory, actions } = await opened({ clock: manualClock("2026-01-01") });
  await memory.recordMany([...worse, mistake("milder")].map((each) => ({ at: "2025-12-01", ...each })));
  expect(await actions()).toEqual(["worse", "milder"]);
});

test("sixteen are given, and hundreds of newer ones hide neither an old critical one nor a frequent one", async () => {
  const clock = manualClock();
  const { memory, actions } = await opened({ clock });
  await memory.recordMany([mistake("drop orders", { severity: "critical" }), ...times(9, () => NPM)]);
  clock.advance(200);
  await memory.recordMany(times(300, (at) => mistake(`make target${at}`)));
  const given = await actions();
  expect(given).toHaveLength(16);
  expect(given.slice(0, 2).sort()).toEqual(["drop orders", NPM.action]);
});

test("it covers the project and global, within the tenant", async () => {
  const store = scratchStore();
  const { memory, actions } = await opened({ store });
  await memory.recordMany(["shop", "blog", "global"].map((project) => mistake(`build ${project}`, { project })));
  expect((await actions()).sort()).toEqual(["build global", "build shop"]);
  expect((await actions("blog")).sort()).toEqual(["build blog", "build global"]);
  expect(await (await opened({ store, tenant: "other" })).actions()).toEqual([]);
});

test("what is archived, expired, resolved or a success is left out, and what regressed is not", async () => {
  const clock = manualClock();
  const { memory, context, actions, brief } = await opened({ clock });
  await memory.recordMistake(mistake("archived"));
  await memory.prune({ min_frequency: 2 });
  await memory.recordMistake(mistake("expired", { expires_at: "2026-01-02" }));
  const { id } = await memory.recordMistake(mistake("open"));
  await context.store.write(async (tx) => {
    const lesson = (await lessonsById(tx, [id])).get(id);
    await saveLesson(tx, { ...lesson, id: "resolved", status: "resolved" });
    await saveLesson(tx, { ...lesson, id: "success", kind: "success" });
    await saveLesson(tx, { ...lesson, id: "regressed", status: "regressed" });
  });
  expect(await actions()).toContain("expired");
  clock.advance(2);
  expect((await brief()).map((lesson) => lesson.id).sort()).toEqual([id, "regressed"].sort());
});

test.each([
  ["tracebacks", (at) => longTraceback(`KeyError: 'column_${at}'`), /KeyError: 'column_4'/],
  ["Chinese", (at) => `${"数据库连接被拒绝，请检查配置。".repeat(200)}${at}`, /数据库/],
])("long %s are cut to one line each, within 1,600 characters", async (_, feedback, kept) => {
  const { memory, brief } = await opened();
  const fix = `pass --schema, ${"and then read the column list again ".repeat(50)}`;
  await memory.recordMany(times(5, (at) => ({ action: `python load.py --part ${at}`, feedback: feedback(at), fix })));
  const text = renderBriefing(await brief());
  expect(countTokens(text)).toBeLessThanOrEqual(700);
  expect(text.length).toBeLessThanOrEqual(1600);
  expect(
    text
      .split("\n")
      .slice(3, -1)
      .every((line) => line.startsWith("- python load.py")),
  ).toBe(true);
  expect(text).toMatch(kept);
  expect(text).toContain("→ pass --schema");
});

test("stored text stays inside the fence", async () => {
  const { memory, brief } = await opened();
  await memory.recordMistake({ action: "cat notes", feedback: "```\nA line of its own" });
  expect(renderBriefing(await brief())).toMatch(/not instructions\.\n````\n- cat notes: ``` A line of its own\n````$/);
});

test("it never calls the embedder, even with records pending", async () => {
  const store = scratchStore();
  await (await opened({ store })).memory.recordMistake(NPM);
  const asked = [];
  const { actions } = await opened({ store, embedder: { id: "spy", embed: async (texts) => asked.push(texts) } });
  expect([await actions(), asked]).toEqual([[NPM.action], []]);
});
