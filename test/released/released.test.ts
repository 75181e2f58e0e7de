import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { doctor, eventsIn, filesAround, inSqlite, lessonsIn, overwrite, pagesOf, rows } from "../maintenance/stores.js";
import { memoryFor, NPM, scratchStore } from "../support/memory.js";
import { cliJson } from "../support/processes.js";
import { FORMATS, released } from "./files.js";
import { answersOf, NOW, TENANTS } from "./story.mjs";

const opened = (store, tenant) => memoryFor({ store, tenant, project: "shop", clock: () => new Date(NOW) });

describe.each(FORMATS)("what was written in format %i", (format) => {
  const answers = () => JSON.parse(readFileSync(released(format, "answers.json"), "utf8"));

  async function expectWhole(store, name = "memory.db") {
    for (const tenant of TENANTS) {
      const [memory, then] = [await opened(store, tenant), answers()[name][tenant]];
      expect(await answersOf(memory)).toMatchObject(then);
      await memory.close();
    }
  }

  test("holds every type of event, with vectors and guard state", () => {
    const store = released(format);
    expect(new Set(eventsIn(store).map(({ type }) => type))).toEqual(
      new Set(["record", "settle", "worked", "revise", "purged", "prune", "undo"]),
    );
    for (const table of ["cues", "notes", "wordings where vector is not null"])
      expect(rows(store, `select distinct tenant from ${table}`)).toHaveLength(2);
  });

  test.each(["memory.db", "memory.json"])("%s answers as it did then, and takes a repeat", async (name) => {
    const store = released(format, name);
    await expectWhole(store, name);
    expect(await (await opened(store)).recordMistake(NPM)).toMatchObject({ frequency: 3, pending: false });
    expect(await doctor(store)).toMatchObject({ code: 0, problems: [] });
  });

  test("the export gives the same lessons, under the same ids", async () => {
    const store = scratchStore();
    await cliJson(["import", released(format, "log.ndjson"), "--store", store]);
    const { guard, ...then } = answers()["memory.db"].default;
    expect(await answersOf(await opened(store))).toMatchObject(then);
  });

  test("doctor finds it sound and backup copies it, and neither changes it", async () => {
    const [store, copy] = [released(format), scratchStore()];
    const before = filesAround(store);
    expect(await doctor(store)).toMatchObject({ code: 0, problems: [] });
    await cliJson(["backup", copy, "--store", store]);
    expect(filesAround(store)).toMatchObject(before);
    expect(rows(copy, "pragma user_version")).toEqual([{ user_version: format }]);
    await expectWhole(copy);
  });

  test.each([
    ["wrong rows", (store) => inSqlite(store, (database) => database.exec("delete from edges; drop index edges_to"))],
    ["a torn page", (store) => overwrite(store, pagesOf(store, "nodes")[0])],
  ])("with %s it is repaired", async (_, harm) => {
    const store = released(format);
    harm(store);
    expect(await doctor(store)).toMatchObject({ code: 1 });
    expect(await doctor(store, "--repair")).toMatchObject({ code: 0, repaired: true, problems: [] });
    await expectWhole(store);
  });

  test.each([
    ["as it is", async () => {}],
    ["once it has rows of this version too", async (store) => cliJson(["record", "a", "b", "--store", store])],
  ])("%s it is salvaged", async (_, use) => {
    const store = released(format);
    await use(store);
    const before = [eventsIn(store), lessonsIn(store)];
    overwrite(store, 1);
    const { file, lost } = await doctor(store, "--salvage");
    expect([eventsIn(file), lessonsIn(file), lost]).toMatchObject([...before, 0]);
  });
});
