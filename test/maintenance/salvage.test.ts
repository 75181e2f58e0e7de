import { copyFileSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { knownBackups } from "../../src/store/maintenance/backup-files.js";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import {
  doctor,
  doctorInProcess,
  eventsIn,
  filledStore,
  lessonsIn,
  overwrite,
  PAGE_SIZE,
  pagesOf,
  rows,
} from "./stores.js";

async function salvaged(store) {
  const before = readFileSync(store);
  const reply = await doctor(store, "--salvage", join(scratch(), "new.db"));
  expect(readFileSync(store).equals(before)).toBe(true);
  expect(knownBackups(store)).toEqual([reply.file]);
  expect(await doctorInProcess(reply.file, {}, { embedder: "none" })).toMatchObject({ sound: true });
  expect(eventsIn(reply.file)).toHaveLength(reply.events);
  return reply;
}

const eventLeafPages = (store) =>
  rows(store, "select pageno, ncell from dbstat where name = 'events' and pagetype = 'leaf'");

test.each([
  ["a broken header", (store) => overwrite(store, 1, 100)],
  ["no first page", (store) => overwrite(store, 1)],
  ["no root for the events", (store) => overwrite(store, pagesOf(store, "events", "internal")[0])],
  ["a page that lost its list of rows", (store) => overwrite(store, pagesOf(store, "events")[0], 24)],
])("a store with %s gives back every event and lesson, of all tenants", async (_, damage) => {
  const store = await filledStore();
  const before = [eventsIn(store), lessonsIn(store)];
  damage(store);
  expect(await doctorInProcess(store, {}, { embedder: "none" })).toMatchObject({
    sound: false,
    problems: [{ remedy: expect.stringContaining("--salvage") }],
  });
  const { file, lost } = await salvaged(store);
  expect([eventsIn(file), lessonsIn(file), lost]).toEqual([...before, 0]);
});

test("an overwritten page loses the events on it, and no others", async () => {
  const store = await filledStore();
  const [before, [first, second]] = [eventsIn(store), eventLeafPages(store)];
  overwrite(store, second.pageno);
  const { file, lost } = await salvaged(store);
  expect([eventsIn(file), lost]).toEqual([before.toSpliced(first.ncell, second.ncell), second.ncell]);
});

test("a file that was cut short gives the events before the cut", async () => {
  const store = await filledStore();
  const [before, leaves] = [eventsIn(store), eventLeafPages(store)];
  truncateSync(store, leaves.at(-1).pageno * PAGE_SIZE - PAGE_SIZE + 10);
  const { file, events } = await salvaged(store);
  expect(events).toBe(before.length - leaves.at(-1).ncell);
  expect(eventsIn(file)).toEqual(before.slice(0, events));
});

test("events that a crash left in the WAL are saved too", async () => {
  const [live, store] = [scratchStore(), scratchStore()];
  const memory = await memoryFor({ store: live, embedder: "none" });
  for (const lesson of [NPM, SALT]) await memory.recordMistake(lesson);
  for (const ending of ["", "-wal"]) copyFileSync(live + ending, store + ending);
  overwrite(store, 1);
  expect(eventsIn((await salvaged(store)).file)).toEqual(eventsIn(live));
});

test("a file with no event in it gives no new store", async () => {
  const store = scratchStore();
  writeFileSync(store, "not a database\n".repeat(1000));
  expect(await doctor(store, "--salvage")).toMatchObject({ code: 1, error: { code: "store_damaged" } });
  expect(readdirSync(dirname(store)).filter((name) => name.includes("salvaged"))).toEqual([]);
});
