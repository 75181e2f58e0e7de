import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rows } from "../maintenance/stores.js";
import { NPM, SALT, SALT_PARAPHRASE, scratch, scratchStore } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cliJson, preloading } from "../support/processes.js";

/** Runs commands on a store as a machine would that has a build of sqlite-vec, or has none. */
function machine(store: string, hasSqliteVec: boolean) {
  const failToLoad = `require(${JSON.stringify(join(ROOT, "node_modules/sqlite-vec/index.cjs"))}).load = () => { throw new Error("no build"); };`;
  const options = hasSqliteVec ? {} : preloading(failToLoad);
  const run = (...args: string[]) => cliJson([...args, "--store", store, "--project", "test"], options);
  return {
    run,
    /** Imports a lesson, and after it enough others to fill a batch of the index. */
    async importWithFillers(lesson: object, name: string) {
      const fillers = Array.from({ length: 40 }, (_, at) => ({
        action: `deploy ${name}-${at}`,
        feedback: `port ${at} of ${name} is taken`,
      }));
      const file = join(scratch(), "lessons.jsonl");
      writeFileSync(file, [lesson, ...fillers].map((each) => JSON.stringify(each)).join("\n"));
      await run("import", file);
    },
    /** Whether a record's action joins a stored one in other words, which only a vector search can find. */
    merges: async (action: string) => (await run("record", action, "it went wrong")).merged.action,
    isSound: async () => (await run("doctor")).sound,
  };
}

const TEMP_FILES = { action: "delete the temporary files", feedback: "the build needed them" };
const hasIndex = (store: string): boolean =>
  rows(store, "select name from sqlite_schema where name = 'wordings_bits'").length > 0;

test.each([
  ["with", "without"],
  ["without", "with"],
])("a store moves whole from a machine %s sqlite-vec to one %s it, and back", async (first) => {
  const store = scratchStore();
  const [home, away] = [machine(store, first === "with"), machine(store, first !== "with")];
  await home.importWithFillers(SALT, "api");
  expect(hasIndex(store)).toBe(first === "with");

  expect((await away.run("stats")).health.vector_search).toBe(first === "with" ? "scan" : "sqlite-vec");
  expect(await away.merges(SALT_PARAPHRASE.action)).toBe(true);
  await away.importWithFillers(TEMP_FILES, "web");
  expect(await away.isSound()).toBe(true);

  expect(await home.merges("remove the temp files")).toBe(true);
  expect(await home.isSound()).toBe(true);
  expect(hasIndex(store)).toBe(true);
});

test("a purge and a repair without sqlite-vec leave an index that a machine with it can use", async () => {
  const store = scratchStore();
  const [withIt, without] = [machine(store, true), machine(store, false)];
  const { id } = await withIt.run("record", NPM.action, NPM.feedback);
  await withIt.importWithFillers(SALT, "api");

  await without.run("purge", id, "--yes");
  expect(await withIt.isSound()).toBe(true);
  expect(await withIt.merges(SALT_PARAPHRASE.action)).toBe(true);
  expect(hasIndex(store)).toBe(true);

  expect(await without.run("doctor", "--repair")).toMatchObject({ sound: true });
  expect(await withIt.isSound()).toBe(true);
});
