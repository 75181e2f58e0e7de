// Has a build write a PostgreSQL store, and keeps a dump of it with what the build answers about it.
// Run it once for each format that is released: node test/released/make-postgres.mjs [DIST].
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { freshSchema, query, startPostgres } from "../../tools/postgres.mjs";
import { answersOf, live, NOW, TENANTS } from "./story.mjs";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const cache = inProject("node_modules/.cache/mistake-memory");
const server = await startPostgres();
const home = mkdtempSync(join(tmpdir(), "mistake-memory-"));
for (const name of Object.keys(process.env)) if (/^(?:MISTAKE_MEMORY_|XDG_)/.test(name)) delete process.env[name];
Object.assign(process.env, { HOME: home, MISTAKE_MEMORY_MODEL_DIR: join(cache, "models") });
const { openMemory } = await import(pathToFileURL(join(resolve(process.argv[2] ?? inProject("dist")), "index.js")));

try {
  await query(server.url, "create extension vector");
  const store = await freshSchema(server.url, "released_store");
  const answers = {};
  for (const tenant of TENANTS) {
    const open = (options) => openMemory({ store, tenant, project: "shop", log_level: "silent", ...options });
    await live(open, tenant);
    const memory = await open({ clock: () => new Date(NOW) });
    answers[tenant] = await answersOf(memory).finally(memory.close);
  }
  const [{ format }] = await query(store, "select format from mistake_memory");
  const flags = ["--schema=released_store", "--inserts", "--no-owner", "--no-comments", server.url];
  const dump = execFileSync(join(cache, "postgres-18/bin/pg_dump"), flags, { encoding: "utf8", maxBuffer: 2 ** 28 });
  // Lines that begin with a backslash are for psql.
  const sql = dump.replace(/^\\(?:un)?restrict .*$|^CREATE SCHEMA .*$/gm, "");
  const file = inProject(`test/released/format-${format}/postgres.json.gz`);
  writeFileSync(file, gzipSync(JSON.stringify({ sql, answers }), { level: 9 }), { flag: "wx" });
  console.log(`Wrote ${file}`);
} finally {
  await server.stop();
  rmSync(home, { recursive: true, force: true });
}
