import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { inject } from "vitest";
import { withSearchPath } from "../../tools/postgres.mjs";
import { ROOT } from "./places.js";

const server = inject("postgres");

/** False where no server could be started. Use `test.runIf(hasPostgres)`. */
export const hasPostgres = server !== undefined;
/** Whether this is the run of the shared tests on PostgreSQL. */
export const onPostgres = inject("store") === "postgres";

/** A name for a schema, a role or a database that no other test has. */
export const uniquePostgresName = () => `${server.prefix}_${randomBytes(5).toString("hex")}`;
/** The server's URL for a superuser, with no schema chosen. */
export const superuserUrl = () => server.url;

/** Schemas are made 40 at a time, since each `querySync` starts a process. */
const unusedSchemas = [];

/** The URL of a store in a fresh schema. */
export function newPostgresStore() {
  if (unusedSchemas.length === 0) {
    unusedSchemas.push(...Array.from({ length: 40 }, uniquePostgresName));
    querySync(server.url, unusedSchemas.map((name) => `create schema ${name}`).join(";"));
  }
  return withSearchPath(server.url, unusedSchemas.pop());
}

/** Every byte of a store's tables and indexes on disk, dead rows included. */
export function rawPostgresBytes(url) {
  const files = querySync(
    url,
    `checkpoint;
    with own as (select oid, reltoastrelid from pg_class
      where relnamespace = current_schema()::regnamespace and relkind <> 'v')
    select encode(pg_read_binary_file(pg_relation_filepath(oid)), 'hex') as hex
    from (select oid from own union select reltoastrelid from own where reltoastrelid <> 0) as stored`,
  );
  return files.map(({ hex }) => Buffer.from(hex, "hex").toString("latin1")).join("");
}

/** Queries in a child process, so that the functions above can be synchronous, as their SQLite counterparts are. */
function querySync(url, text) {
  const script = `const { query } = await import("./tools/postgres.mjs");
    console.log(JSON.stringify(await query(process.env.URL, process.env.SQL)))`;
  const options = { cwd: ROOT, env: { ...process.env, URL: url, SQL: text }, maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], options));
}
