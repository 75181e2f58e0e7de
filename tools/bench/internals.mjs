// The parts of src/ that the library does not export, for benchmarks that fill a store in bulk or look inside a call.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MODULES = [
  "memory/local",
  "embedding/local",
  "embedding/vector",
  "guard/advise",
  "guard/between-calls",
  "guard/check",
  "guard/workspace",
  "lessons/fold",
  "lessons/wording",
  "settings/load",
  "store/open",
  "store/postgres/vectors",
  "store/queries/meta",
  "text/escape-regexp",
  "text/fingerprint",
  "text/sanitize",
];

export const CACHE = join(ROOT, "node_modules/.cache/mistake-memory");
const outfile = join(CACHE, `internals-${process.pid}.mjs`);
mkdirSync(CACHE, { recursive: true });
await build({
  stdin: { contents: MODULES.map((name) => `export * from "./src/${name}.ts";`).join("\n"), resolveDir: ROOT },
  outfile,
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
});
export const internals = await import(pathToFileURL(outfile).href).finally(() => rmSync(outfile));
