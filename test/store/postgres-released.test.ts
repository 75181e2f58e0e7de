import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { machineId } from "../../src/settings/machine.js";
import { FORMAT } from "../../src/store/postgres/migrations.js";
import { query } from "../../tools/postgres.mjs";
import { FORMATS, released } from "../released/files.js";
import { answersOf, NOW, TENANTS } from "../released/story.mjs";
import { memoryFor, NPM } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";

/** A database as a release left it, and what that release answered about it. */
async function releasedDatabase(format) {
  const dump = readFileSync(released(format, "postgres.json"), "utf8");
  // What holds on one machine has the id of the machine that wrote it.
  const writer = / @([\w-]{12})'/.exec(dump)?.[1] ?? machineId();
  const { sql, answers } = JSON.parse(dump.replaceAll(writer, machineId()));
  const store = newPostgresStore();
  const [{ schema }] = await query(store, "select current_schema() as schema");
  await query(
    store,
    `create extension if not exists vector schema public; ${sql.replaceAll("released_store", schema)}`,
  );
  return { store, answers };
}

const opened = (store, tenant) => memoryFor({ store, tenant, project: "shop", clock: () => new Date(NOW) });

// Format 1 had no PostgreSQL.
test.each(FORMATS.filter((format) => format > 1))(
  "a database of format %i opens whole, and takes a rule",
  async (format) => {
    const { store, answers } = await releasedDatabase(format);
    for (const tenant of TENANTS) expect(await answersOf(await opened(store, tenant))).toMatchObject(answers[tenant]);
    expect(await query(store, "select format from mistake_memory")).toEqual([{ format: FORMAT }]);
    const memory = await opened(store);
    expect(await memory.recordMistake({ ...NPM, when: { command: "npm ci" } })).toMatchObject({ frequency: 3 });
    expect(await memory.check({ action: "npm ci" })).toMatchObject({ verdict: "block" });
  },
);
