import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeExportFile } from "../../src/export/output-file.js";
import { writeScratchFile } from "../import/run-import.js";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";

async function storeWithTwoProjects() {
  const store = scratchStore();
  await (await memoryFor({ store, embedder: "none" })).recordMany([SALT, { ...NPM, project: "other" }]);
  return store;
}

test("the log goes to stdout and comes in from stdin, unless it is cut off", async () => {
  const { stdout: input } = await cli(["export", "--store", await storeWithTwoProjects()]);
  const importing = ["import", "-", "--store=:memory:", "--embedder=none"];
  expect(await cli(importing, { input })).toMatchObject({ code: 0, stdout: "Imported 2 events.\n" });
  expect(await cli(importing, { input: input.replace(/.*\n$/, "") })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/cut off/),
  });
});

test("a file's extension chooses the format, and --project one project", async () => {
  const file = join(scratch(), "LESSONS.md");
  const store = await storeWithTwoProjects();
  expect(await cliJson(["export", "--output", file, "--store", store, "--project=other"])).toEqual({
    file,
    format: "markdown",
  });
  expect(readFileSync(file, "utf8").match(/^- .*/gm)).toEqual(["- Mistake: `npm install`"]);
});

test("the store is never written over, by any name", async () => {
  const store = await storeWithTwoProjects();
  const link = join(scratch(), "link");
  symlinkSync(store, link);
  for (const file of [link, `${store}-wal`])
    expect(await cli(["export", file, "--store", store])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/the store itself/),
    });
});

test("an export that fails leaves the old file, and nothing beside it", async () => {
  const file = writeScratchFile("old.csv", "old");
  async function* failing() {
    yield "half";
    throw new Error("stopped");
  }
  await expect(writeExportFile(file, ":memory:", failing())).rejects.toThrow("stopped");
  expect([readFileSync(file, "utf8"), readdirSync(join(file, ".."))]).toEqual(["old", ["old.csv"]]);
});
