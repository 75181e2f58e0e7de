// Has a build write a SQLite store, a JSON store and an export of the log, and notes what it answers about them.
// Run it once for each format that is released: node test/released/make.mjs [DIST]. What it wrote never changes.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { answersOf, live, NOW, TENANTS } from "./story.mjs";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const dist = resolve(process.argv[2] ?? inProject("dist"));
const home = mkdtempSync(join(tmpdir(), "mistake-memory-"));
for (const name of Object.keys(process.env)) if (/^(?:MISTAKE_MEMORY_|XDG_)/.test(name)) delete process.env[name];
Object.assign(process.env, {
  HOME: home,
  MISTAKE_MEMORY_MODEL_DIR: inProject("node_modules/.cache/mistake-memory/models"),
});
const { openMemory } = await import(pathToFileURL(join(dist, "index.js")));
const command = (...words) => execFileSync(process.execPath, [join(dist, "cli.js"), ...words], { cwd: home });

try {
  const answers = {};
  for (const name of ["memory.db", "memory.json"]) {
    answers[name] = {};
    for (const tenant of TENANTS) {
      const open = (options) =>
        openMemory({ store: join(home, name), tenant, project: "shop", log_level: "silent", ...options });
      await live(open, tenant);
      const memory = await open({ clock: () => new Date(NOW) });
      answers[name][tenant] = await answersOf(memory).finally(memory.close);
    }
  }
  const store = ["--store", join(home, "memory.db")];
  const { format } = JSON.parse(command("stats", ...store, "--json")).health;
  if (format >= 2) command("token", "create", "--role", "write", ...store);
  command("export", join(home, "log.ndjson"), "--project", "*", ...store);
  writeFileSync(join(home, "answers.json"), JSON.stringify(answers));

  const folder = inProject(`test/released/format-${format}`);
  if (existsSync(folder)) throw new Error(`${folder} is there. Remove it only if that format is not released yet.`);
  mkdirSync(folder);
  for (const name of ["memory.db", "memory.json", "log.ndjson", "answers.json"])
    writeFileSync(join(folder, `${name}.gz`), gzipSync(readFileSync(join(home, name)), { level: 9 }));
  console.log(`Wrote ${folder}`);
} finally {
  rmSync(home, { recursive: true, force: true });
}
