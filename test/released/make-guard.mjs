// Has a released build write a store with what its guard captured, good and bad: node test/released/make-guard.mjs DIST
// What it wrote never changes.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

const { openMemory } = await import(pathToFileURL(resolve(process.argv[2], "index.js")));
const folder = mkdtempSync(join(tmpdir(), "mistake-memory-"));
const store = join(folder, "guard.db");
const memory = await openMemory({ store, project: "shop", embedder: "none" });

const read = (name) => JSON.stringify({ file_path: `/home/ann/shop/conf/${name}` });
const edit = JSON.stringify({ file_path: "/home/ann/shop/a.go", old_string: "a", new_string: "b" });
for (const session of ["one", "two", "three"]) {
  for (const [tool, action, output, fix] of [
    ["bash", "mise run lint 2>&1", "[lint] ERROR task failed", "mise run lint 2>&1 && mise run test"],
    ["Edit", edit, "File has not been read yet. Read it first before writing to it."],
    ["Read", read("app.yml"), "File does not exist.", read("app.yaml")],
    ["bash", "cd app && pytest -x tests", "bash: pytest: command not found", "cd app && python -m pytest -x tests"],
  ]) {
    await memory.observe({ session, tool, action, ok: false, exit_code: 1, output });
    if (fix) await memory.observe({ session, tool, action: fix, ok: true });
  }
}
const rejected = { session: "one", ok: false, rejected: true };
await memory.observe({ ...rejected, action: "git stash", output: "wait, let's discuss" });
await memory.observe({ ...rejected, action: "git push origin main", output: "never push to main" });
await memory.recordMistake({ action: "rm -rf data", feedback: "those were the orders", severity: "critical" });
await memory.recordMistake({
  action: "npm publish",
  feedback: "a broken release",
  severity: "critical",
  source: "import",
});
const { format } = (await memory.stats()).health;
await memory.close();
writeFileSync(new URL(`format-${format}/guard.db.gz`, import.meta.url), gzipSync(readFileSync(store), { level: 9 }), {
  flag: "wx",
});
rmSync(folder, { recursive: true });
