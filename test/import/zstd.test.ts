import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findInputFiles } from "../../src/import/find-files.js";
import { unpackIfZstd } from "../../src/import/zstd.js";
import { scratch } from "../support/memory.js";
import { cliJson } from "../support/processes.js";
import { all, importIntoEmptyMemory, openImportExport, writeScratchFile } from "./run-import.js";

/** Made by `zstd`. In it, `pytest` is missing and `python -m pytest` works. */
const ROLLOUT = readFileSync(new URL("rollout-1.jsonl.zst", import.meta.url));
const FRAME_HEADER = Buffer.from("28b52ffd0058", "hex");

/** A frame of one block that is stored as it is, since Node 20 cannot compress. */
function frame(text) {
  const [bytes, blockHeader] = [Buffer.from(text), Buffer.alloc(3)];
  blockHeader.writeUIntLE(bytes.length * 8 + 1, 0, 3);
  return Buffer.concat([FRAME_HEADER, blockHeader, bytes]);
}

test("a compressed rollout is imported from a folder, once, and can be replayed from a pipe", async () => {
  const { importPath, memory } = await openImportExport();
  const folder = join(writeScratchFile("rollout-1.jsonl.zst", ROLLOUT), "..");
  expect(await importPath(folder)).toMatchObject({ errors: [], transcripts: { calls: 2, failures: 1 } });
  expect((await memory.recall({ query: "pytest", project: "shop" })).lessons).toMatchObject([
    { fix: "python -m pytest" },
  ]);
  writeFileSync(join(folder, "rollout-1.jsonl"), Buffer.concat(await all(unpackIfZstd([ROLLOUT]))));
  expect((await importPath(folder)).transcripts).toMatchObject({ calls: 4, duplicates: 4 });
  expect(await cliJson(["replay", "-"], { input: ROLLOUT })).toMatchObject({ calls: 2, failures: 1 });
});

test("compressed files are ordered by the time inside them", async () => {
  const folder = scratch();
  const [early, late] = [join(folder, "b.jsonl.zst"), join(folder, "a.jsonl")];
  writeFileSync(early, ROLLOUT);
  writeFileSync(late, '{"timestamp":"2026-03-02T00:00:00Z"}\n');
  utimesSync(early, new Date("2026-04-01"), new Date("2026-04-01"));
  expect((await findInputFiles([folder])).map(({ path }) => path)).toEqual([early, late]);
});

test.each([
  ["is cut short", ROLLOUT.subarray(0, -20)],
  ["ends after its first bytes", ROLLOUT.subarray(0, 4)],
  ["holds something else", Buffer.concat([FRAME_HEADER, Buffer.alloc(100, 0xff)])],
])("one that %s is reported, and the other files go in", async (_, bytes) => {
  const file = writeScratchFile("rollout-0.jsonl.zst", bytes);
  writeFileSync(join(file, "../rollout-1.jsonl.zst"), ROLLOUT);
  expect(await (await openImportExport()).importPath(join(file, ".."))).toMatchObject({
    errors: [{ file, line: 0, message: expect.stringMatching(/damaged or cut short.*zstd -dc/) }],
    transcripts: { calls: 2 },
  });
});

test("a long one gives the calls that come before its damage", async () => {
  const padding = frame(`${JSON.stringify({ type: "other", text: "x".repeat(1000) })}\n`.repeat(100));
  const bytes = Buffer.concat([ROLLOUT, padding, padding, padding, padding.subarray(0, 500)]);
  expect(await importIntoEmptyMemory("rollout-1.jsonl.zst", bytes)).toMatchObject({
    errors: [{ line: 0, message: expect.stringContaining("damaged") }],
    transcripts: { calls: 2 },
  });
});

test("a stream is unpacked as it comes, across frames and past a skippable one", async () => {
  const parts = [Buffer.from("502a4d1802000000ffff", "hex"), frame("the first frame"), frame("the second frame")];
  let taken = 0;
  async function* source() {
    while (taken < parts.length) yield parts[taken++];
  }
  const seen = [];
  for await (const block of unpackIfZstd(source())) seen.push([String(block), taken]);
  expect(seen).toEqual([
    ["the first frame", 2],
    ["the second frame", 3],
  ]);
});

test("a format that is told by its extension is still found behind .zst", async () => {
  const file = writeScratchFile(
    "lessons.md.zst",
    frame("- Action: npm install. Feedback: this workspace uses pnpm.\n"),
  );
  expect(await (await openImportExport()).importPath(join(file, ".."))).toMatchObject({ imported: 1 });
});
