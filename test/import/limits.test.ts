// A file is taken, or refused with its true limit, line or column.
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { NPM, SALT } from "../support/memory.js";
import { cli } from "../support/processes.js";
import { claudeCall } from "./records.js";
import { importIntoEmptyMemory, openImportExport, writeScratchFile } from "./run-import.js";

const messagesOf = async (...file) => (await importIntoEmptyMemory(...file)).errors.map(({ message }) => message);
const WITH_NAN = '{"action": "mean of NaN", "feedback": "got \\"NaN\\"", "outcome": NaN, "low": -Infinity}';

test.each([
  ["a.json", `[\n${WITH_NAN.replaceAll(", ", ",\n")}]`],
  ["a.json", `[${WITH_NAN}]`],
  ["a.jsonl", `${WITH_NAN}\n${WITH_NAN}\n`],
])("a NaN in %s, as Python writes it, is no value", async (name, content) => {
  const { errors, lessons } = await importIntoEmptyMemory(name, content);
  expect([errors, lessons]).toMatchObject([[], [{ action: "mean of NaN", feedback: 'got "NaN"' }]]);
  expect(lessons[0].outcome).toBeFalsy();
});

test("bad JSON is refused with its line, and in a long file with its column too", async () => {
  expect(await messagesOf("a.json", '// mine\n[\n{\n"action": "a",\n\n"feedback" "b"}]')).toEqual([
    expect.stringMatching(/not valid JSON.* at line 6\./),
  ]);
  const long = JSON.stringify([{ ...SALT, padding: Array(60_000).fill(1) }, { count: null }], null, 2);
  const lineNumber = long.split("\n").length - 2;
  expect(await messagesOf("a.json", long.replace("null", "NaN"))).toEqual([
    expect.stringMatching(new RegExp(`at line ${lineNumber}, column 14 .*no NaN`)),
  ]);
});

test.each([
  ["Our lessons\ntask;error;fix\nmake;failed;just\n", 'line 2 has no "action" column'],
  ["command,notes\nmake,failed\n", 'line 1 has no "feedback" column'],
])("a table is told which column it lacks", async (table, message) => {
  expect(await messagesOf("a.csv", table)).toEqual([expect.stringContaining(message)]);
});

test.each([
  ["a transcript", claudeCall("c1", "Bash", { command: "make" }, "no rule", { is_error: true })],
  ["a log of calls", [{ action: "make", ok: false, output: "no rule" }]],
])("%s that was made into one JSON list is told to be JSON Lines", async (_, records) => {
  expect(await messagesOf("a.json", JSON.stringify(records, null, 2))).toEqual([
    expect.stringMatching(/^It is a log or a transcript.*JSON Lines/),
  ]);
});

test("a row's project is global in any letter case", async () => {
  const { lessons } = await importIntoEmptyMemory("a.csv", "action,feedback,project\nmake,no rule,Global\n");
  expect(lessons).toMatchObject([{ project: "global" }]);
});

test("files of 64 MB do not exhaust a heap of 256 MB", async () => {
  const lesson = JSON.stringify(NPM);
  const files = [
    writeScratchFile("one-text.json", `[{"action": "make", "feedback": "${"word ".repeat(12_800_000)}"}, ${lesson}]`),
    writeScratchFile("many-values.json", `{"lessons": [${lesson}, {"x": [${"{},".repeat(21_000_000)}{}]}]}`),
  ];
  const env = { NODE_OPTIONS: "--max-old-space-size=256" };
  const { stdout, stderr } = await cli(["import", ...files, "--store", ":memory:", "--embedder", "none"], { env });
  expect(stderr).toMatch(/Item 1: "feedback" is over the limit of 16 million characters/);
  expect(stderr).toMatch(/Item 2, .* over the limit of 500,000 values/);
  expect(stdout).toContain("1 new lesson");
});

test("an exported table holds no formula, whatever separator it is opened with, and comes back the same", async () => {
  const { memory, exported, lessons } = await openImportExport();
  await memory.recordMistake({
    action: "a;=1+1;x",
    feedback: 'one\n-2+3\t@SUM(A1);"=4";\'=5',
    fix: "=6;+7",
    situation: "b;=8",
    when: { content: "c;=9" },
  });
  const table = await exported("csv");
  const cells = [...parse(table, { bom: true }).flat(), ...table.split(/[;\t\r\n]/)];
  expect(cells.filter((cell) => /^[ "]*[=+\-@]/.test(cell))).toEqual([]);
  expect((await importIntoEmptyMemory("a.csv", table)).lessons).toEqual(await lessons());
});

test("Unix time is read in a log of calls, and is pointed out in our own log, which counts milliseconds", async () => {
  const call = { action: "python a.py", ok: false, output: "bash: python: command not found", at: 1_774_432_800 };
  expect((await importIntoEmptyMemory("a.jsonl", JSON.stringify(call))).lessons).toMatchObject([
    { last_seen: "2026-03-25T10:00:00.000Z" },
  ]);

  const { memory, exported } = await openImportExport();
  await memory.recordMistake(NPM);
  const notes = [];
  const inSeconds = (await exported("ndjson")).replace(/("at":\d{10})\d{3}/, "$1");
  await importIntoEmptyMemory("a.ndjson", inSeconds, { onNote: (_, note) => notes.push(note) });
  expect(notes).toEqual([expect.stringContaining("milliseconds")]);
});
