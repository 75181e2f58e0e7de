// The parts of src/ that the library does not export, for benchmarks that fill a store in bulk or look inside a call.
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const CACHE = join(ROOT, "node_modules/.cache/mistake-memory");
const outfile = join(CACHE, `internals-${process.pid}.mjs`);
mkdirSync(CACHE, { recursive: true });
await build({
  entryPoints: [join(ROOT, "tools/bench/internals-entry.mjs")],
  outfile,
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  banner: { js: 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);' },
});
export const internals = await import(pathToFileURL(outfile).href).finally(() => rmSync(outfile));

/**
 * An empty memory with no model. `hook(site, event)` gives what the hook process would answer, without starting one.
 */
export async function openHookedMemory() {
  const { openStore, loadSettings, createLocalMemory, advise, betweenCalls, callSiteOfRequest } = internals;
  const settings = loadSettings({ store: ":memory:", embedder: "none", log_level: "silent" });
  const local = createLocalMemory(await openStore(settings.store, settings.tenant), settings, {});
  const hook = async (siteFields, event) => {
    const site = callSiteOfRequest(local.context, siteFields);
    return (await advise(local.context, settings, site, event, async () => betweenCalls(local, site, event.at))) ?? {};
  };
  return { hook, memory: local.memory };
}
