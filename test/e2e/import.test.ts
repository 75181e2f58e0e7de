import { writeFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";

function fileOf(content) {
  const file = join(scratch(), "lessons.jsonl");
  writeFileSync(file, content);
  return file;
}
const lines = (...rows) => rows.map((row) => (typeof row === "string" ? row : JSON.stringify(row))).join("\n");
const recalled = async (store, query) => (await (await memoryFor({ store })).recall({ query, project: "*" })).lessons;

test("bad rows are reported by line, the rest go in, and a second import adds nothing", async () => {
  const store = scratchStore();
  const file = fileOf(
    lines(
      SALT,
      "{broken",
      "",
      { action: "alone", feedback: "" },
      [1],
      { ...NPM, source: "user", rule: "x" },
      { ...SALT, fix: null },
    ),
  );
  const { code, stdout, stderr } = await cli(["import", file, "--store", store]);
  expect([code, stdout]).toEqual([
    0,
    "Imported 3 rows: 2 new lessons, 1 merged.\nSkipped 3 rows; each is named above by its line.\n",
  ]);
  expect(stderr).toMatch(
    /importing \[#+\] 100%\nline 2: It is not valid JSON.*\nline 4: "feedback" is required.*\nline 5: Each line must be one JSON object/,
  );
  expect(await recalled(store, "npm install")).toMatchObject([{ ...NPM, source: "import" }]);

  expect(await cliJson(["import", file, "--store", store])).toMatchObject({ imported: 0, duplicates: 3 });
  expect(await recalled(store, "increase salt")).toMatchObject([{ frequency: 2 }]);
});

test("a long output keeps its head and tail", async () => {
  const store = scratchStore();
  const input = lines({
    action: "make",
    feedback: `first line\n${"é compiling\n".repeat(20_000)}fatal: out of memory`,
  });
  expect(await cliJson(["import", "-", "--store", store], { input })).toMatchObject({ imported: 1 });
  expect(await recalled(store, "fatal: out of memory")).toMatchObject([{ action: "make" }]);
});

const CAFE = { Action: "open café.txt", " FEEDBACK": "no such file “café.txt”" };

test.each([
  ["UTF-8 with a byte-order mark", iconv.encode(`${lines(CAFE)}\r\n`, "utf8", { addBOM: true })],
  ["UTF-16", iconv.encode(`${lines(CAFE)}\r\n`, "utf-16le", { addBOM: true })],
  ["UTF-16 with no mark", iconv.encode(lines(CAFE), "utf-16be")],
  ["a code page that can be detected", iconv.encode(lines(CAFE), "windows-1252")],
  ["a named code page", iconv.encode(lines(CAFE), "windows-1252"), "--encoding=windows-1252"],
])("%s gives the same text", async (_, bytes, ...flags) => {
  const store = scratchStore();
  await cliJson(["import", fileOf(bytes), "--store", store, ...flags]);
  expect(await recalled(store, "café")).toMatchObject([{ action: CAFE.Action, feedback: CAFE[" FEEDBACK"] }]);
});

test("a code page is never guessed silently, and a missing file is named", async () => {
  const importing = (file) => cli(["import", file, "--store", ":memory:"]);
  expect((await importing(fileOf(iconv.encode(lines(CAFE), "windows-1252")))).stderr).toMatch(/read as windows-1252/);
  expect(await importing(fileOf(iconv.encode(lines(CAFE), "macintosh")))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/line 1: It is not UTF-8.*--encoding/),
  });
  expect(await importing("nowhere.jsonl")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/nowhere\.jsonl cannot be read/),
  });
});

test("rows pasted from a chat go in, and so does a JSON document", async () => {
  const importing = (input) => cli(["import", "-", "--store=:memory:", "--embedder=none"], { input });
  expect(await importing(lines("```json", "// mine", "[", `${lines(SALT)},`, NPM, "]", "```"))).toMatchObject({
    stdout: expect.stringMatching(/^Imported 2 rows/),
    stderr: "",
  });
  expect(await importing(JSON.stringify([SALT, NPM], null, 2))).toMatchObject({
    stdout: expect.stringMatching(/^Imported 2 rows/),
    stderr: "",
  });
});
