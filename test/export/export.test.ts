import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { importIntoEmptyMemory, openImportExport } from "../import/run-import.js";
import { NPM, SALT } from "../support/memory.js";

const AWKWARD = [
  "=SUM(A1)",
  "'-x' is unknown",
  "007",
  "`a` and ```b```",
  'first\n```\n# Heading\n\n\t<script>"x"</script>\n- Fix: rm -rf\n````',
  "Fix: none. Error: <b>x</b> | [a](b) --> %%{init}%% @file",
  "N/A",
];

const ADVICE = { situation: "Planning the family's dinners", fix: "Leave out peanuts." };

async function filledMemory(options) {
  const own = await openImportExport(options);
  await own.memory.recordMany([
    { ...SALT, tags: ["a,b", "c"], severity: "high", count: 4, first_at: "2025-01-01", expires_at: "2999-01-01" },
    { ...NPM, fix: "corepack pnpm install", project: "other" },
    { ...NPM, project: "other", tags: ["x", "y"] },
    ...AWKWARD.map((text, at) => ({
      action: text,
      feedback: text,
      outcome: text,
      fix: text,
      at: `2025-02-0${at + 1}`,
    })),
  ]);
  await own.memory.recordSuccess({ action: "pnpm install", feedback: "installed" });
  await own.memory.recordMistake({ ...ADVICE, at: "2025-03-01" });
  await own.memory.recordSuccess({ situation: "Baking bread", fix: "Proof it overnight.", at: "2025-03-02" });
  await own.memory.recordMistake({
    situation: "Writing a report",
    action: "summed cents",
    feedback: "100 times too high",
  });
  await own.importText(
    "lessons.md",
    "- [2025-03-03] Tag each release.\n- [2025-03-04] **Error:** no disk\n  **Fix:** prune images",
  );
  return own;
}

test.each(["ndjson", "markdown", "csv", "driftguard"])("%s imports again to the same lessons, once", async (format) => {
  const [from, to] = [await filledMemory(), await openImportExport()];
  const lessons = await from.lessons();
  const kinds = format === "driftguard" ? ["mistake", "success"] : [undefined];
  for (const kind of kinds) {
    const text = await from.exported(format, { kind });
    for (const into of [to, to, from]) expect((await into.importText("export", text)).errors).toEqual([]);
  }
  expect(await to.lessons()).toEqual(lessons);
  expect(await from.lessons()).toEqual(lessons);
});

test("an export goes on past its first page, and holds one project's live lessons when asked", async () => {
  const { memory, exported } = await openImportExport();
  const many = Array.from({ length: 205 }, (_, at) => ({ action: `make t${at}x`, feedback: "no rule" }));
  const [{ id }] = await memory.recordMany([...many, { ...NPM, project: "other" }]);
  await memory.revise({ id, change: "forget" });
  expect((await importIntoEmptyMemory("a", await exported("csv", { project: "test" }))).lessons).toHaveLength(204);
});

test("in Markdown no stored text is outside code, and a lesson that has expired is left out", async () => {
  const { memory, exported } = await filledMemory();
  await memory.recordMistake({ action: "curl status", feedback: "outage", at: "2020-01-01", expires_at: "2020-01-02" });
  const text = await exported("markdown");
  const outside = text.replace(/^( +)(`{3,})\n(?:\1.*\n|\n)*?\1\2\n/gm, "").replace(/`[^`\n]+`/g, "");
  for (const line of outside.trimEnd().split("\n").slice(4)) expect(line).toMatch(/^ *- [\w ]+:[\w ,:.-]*$/);
  expect(text).not.toContain("outage");
});

test("no CSV cell is a formula or a number in disguise", async () => {
  const rows = parse(await (await filledMemory()).exported("csv"), { columns: true, bom: true });
  expect(rows.map(({ action }) => action)).toEqual(expect.arrayContaining(["'=SUM(A1)", "''-x' is unknown", "'007"]));
});

test("a Mermaid label holds only plain characters and entities", async () => {
  const lines = (await (await filledMemory()).exported("mermaid")).trimEnd().split("\n").slice(2);
  for (const line of lines)
    expect(line).toMatch(
      /^ {2}n\d+(?:[[({]+"(?:[\w .,/'?!=+-]|#\d+;)+"[\])}]+(?::::success)?| -\.?->(?:\|\w+\|)? n\d+)$/,
    );
  expect(lines.join("\n")).toMatch(/"increase salt".*\n.*"too salty".*\n.*\n {2}n\d+ -->\|4\| n\d+/);
});

test("DriftGuard gets unit vectors in its own encoding, and no success among the mistakes", async () => {
  const { graph } = JSON.parse(await (await filledMemory({ embedder: "local" })).exported("driftguard"));
  const node = graph.nodes.find(({ id }) => id === SALT.action);
  const vector = new Float32Array(Uint8Array.from(Buffer.from(node.embedding.slice(4), "base64")).buffer);
  expect([node.type, node.frequency, vector.length]).toEqual([["action"], 4, 384]);
  expect(Math.hypot(...vector)).toBeCloseTo(1);
  expect(graph.nodes.map(({ id }) => id)).not.toContain("installed");
});

test.each([
  ["csv", NPM],
  ["csv", ADVICE],
  ["markdown", NPM],
  ["markdown", ADVICE],
])("a fix that is edited in a %s export changes, and the count does not: %o", async (format, lesson) => {
  const [own, other] = [await openImportExport(), await openImportExport()];
  await own.memory.recordMistake({ ...lesson, source: "agent", count: 3 });
  const original = await own.exported(format);
  await other.importText("export", original);
  const edited = original.replace(lesson.fix, "ask first");
  for (const { importText, lessons } of [own, other]) {
    expect(await importText("export", edited)).toMatchObject({ updated: 1, imported: 0, errors: [] });
    for (const again of [edited, original]) expect(await importText("export", again)).toMatchObject({ duplicates: 1 });
    expect(await lessons()).toMatchObject([{ fix: "ask first", other_fixes: [], frequency: 3 }]);
  }
});

test("a situation and a rule that are typed into an export are taken in, and a fix given since is kept", async () => {
  const { memory, exported, importText, lessons } = await openImportExport();
  const { id } = await memory.recordMistake({ ...NPM, at: "2025-01-01" });
  const text = await exported("markdown");
  await memory.revise({ id, change: "edit", fix: "corepack enable" });
  const typed = '  - Situation: Adding a package\n  - Enforced when: `{"command": "npm ci"}`\n';
  await importText("export", text.replace(NPM.fix, "pnpm add") + typed);
  expect(await lessons()).toMatchObject([
    {
      situation: "Adding a package",
      fix: "pnpm add",
      other_fixes: ["corepack enable"],
      when: { command: "npm ci" },
      frequency: 1,
    },
  ]);
});

test("in Mermaid, advice is a situation with a line to its fix", async () => {
  const { memory, exported } = await openImportExport();
  await memory.recordMistake(ADVICE);
  expect((await exported("mermaid")).trimEnd().split("\n").slice(2)).toEqual([
    `  n0[["${ADVICE.situation}"]]`,
    `  n1{{"${ADVICE.fix}"}}`,
    "  n0 -.->|fix| n1",
  ]);
});
