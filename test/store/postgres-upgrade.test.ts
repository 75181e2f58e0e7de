import { expect, onTestFinished, test } from "vitest";
import {
  contentsOf,
  holdUpgradeAt,
  INTERRUPTIONS,
  interruptUpgrade,
  startOldReplica,
  UPGRADED,
  waiterOn,
  writesTo,
} from "../../tools/bench/faults/migration.mjs";
import { runRelease, THIS_RELEASE } from "../../tools/bench/faults/team.mjs";
import { query } from "../../tools/postgres.mjs";
import { hasPreviousRelease, previousRelease } from "../../tools/previous-release.mjs";
import { memoryFor, NPM } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";

async function oldDatabase() {
  const store = newPostgresStore();
  const replica = await startOldReplica(store);
  onTestFinished(replica.stop);
  return { store, replica };
}

test.runIf(hasPreviousRelease)("an upgrade that fails or is killed leaves the old format whole", async () => {
  const { store, replica } = await oldDatabase();
  const before = await contentsOf(store);
  // By this table, the columns, the indexes and the format's number have been changed.
  for (const interrupt of Object.values(INTERRUPTIONS)) {
    expect((await interruptUpgrade(store, "tokens", interrupt)).code).not.toBe(0);
    expect(await contentsOf(store)).toBe(before);
  }
  await replica.call("recordMistake", { ...NPM, project: "shop" });
  expect(await (await memoryFor({ store, project: "shop", embedder: "none" })).stats()).toMatchObject({ lessons: 4 });
});

test.runIf(hasPreviousRelease)("after an upgrade the release before writes nothing, and says why", async () => {
  const { store, replica } = await oldDatabase();
  expect((await runRelease(THIS_RELEASE, store, ["stats"])).code).toBe(0);
  const before = await contentsOf(store);
  for (const write of writesTo(replica)) expect([write, (await replica.post(...write)).status]).toEqual([write, 503]);
  expect(replica.log()).toMatch(UPGRADED);
  const late = await runRelease(previousRelease(), store, ["record", "make late", "it failed"]);
  expect(JSON.stringify(late)).toContain("written by a newer mistake-memory");
  expect(await contentsOf(store)).toBe(before);
});

test.runIf(hasPreviousRelease)("a write of the release before that waited for the upgrade is refused", async () => {
  const { store, replica } = await oldDatabase();
  const upgrade = await holdUpgradeAt(store, "tokens");
  const writing = replica.post("observe", { project: "shop", action: "ls", ok: true });
  await waiterOn(store, upgrade.pid);
  await upgrade.release();
  expect([(await upgrade.done).code, (await writing).status]).toEqual([0, 503]);
  expect(replica.log()).toMatch(UPGRADED);
});

test("this release stops writing once a later one has upgraded the store, and psql still may", async () => {
  const store = newPostgresStore();
  const memory = await memoryFor({ store, embedder: "none" });
  await memory.recordMistake(NPM);
  await query(store, "update mistake_memory set format = format + 1; delete from notes");
  await expect(memory.recordMistake(NPM)).rejects.toMatchObject({
    code: "store_too_new",
    message: expect.stringMatching(UPGRADED),
  });
  expect(await query(store, "select count(*)::int from events")).toEqual([{ count: 1 }]);
});
