// Bundles the command and the library, with type declarations. Bundling halves the time to a handshake.
// tools/setup.mjs runs it with the folder to fill, and then makes that folder dist/.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const [out] = process.argv.slice(2);
if (!out) throw new Error("Run `npm run build`.");

const common = {
  outdir: out,
  bundle: true,
  platform: "node",
  target: "node20",
  // zod is a dependency only because the declarations name its types.
  external: [
    ...Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== "zod"),
    "pg-native",
  ],
  logLevel: "warning",
  metafile: true,
};

const library = await build({
  ...common,
  entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts" },
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  format: "esm",
  // For the CommonJS packages in the bundle.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
});
// The command and the hook are each one plain script, which is what V8's code cache takes; see src/cli/code-cache.ts.
const script = {
  ...common,
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  // Keeps node:crypto out of the hashes, and PostgreSQL's driver in a file of its own.
  external: [...common.external, "./pg.cjs"],
  alias: { "@noble/hashes/crypto": "./node_modules/@noble/hashes/esm/crypto.js", pg: "./pg.cjs" },
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "ownUrl" },
  banner: { js: '"use strict"; const ownUrl = require("node:url").pathToFileURL(__filename).href;' },
};
const command = await build({
  ...script,
  entryPoints: { program: "src/cli/program.ts" },
  // Names stay, for the sake of stack traces.
  ...{ minifyWhitespace: true, minifySyntax: true, lineLimit: 200 },
});
const hook = {
  ...script,
  // No hook explores, so the views, and graphology with them, stay out.
  external: [...script.external.filter((name) => name !== "better-sqlite3"), "bindings", "./views/*"],
  // The build of lru-cache for Node loads node:diagnostics_channel, which takes a hook a millisecond.
  alias: { ...script.alias, "lru-cache": "./node_modules/lru-cache/dist/esm/react-native/index.min.js" },
  minify: true,
};
await build({
  ...hook,
  entryPoints: {
    hook: "src/hooks/answer.ts",
    sender: "src/hooks/outage/sender.ts",
    start: "src/cli/start.ts",
    settings: "src/settings/load.ts",
    pg: "node_modules/pg/lib/index.js",
  },
});
// The hook before a call records nothing, and seldom needs the settings' schema. Without those it has half the code.
const settingsApart = {
  name: "settings-apart",
  setup: ({ onResolve }) =>
    onResolve({ filter: /settings\/load\.js$/ }, () => ({ path: "./settings.cjs", external: true })),
};
await build({
  ...hook,
  entryPoints: { "before-call": "src/hooks/answer.ts" },
  external: [...hook.external, "./own-memory.js"],
  plugins: [settingsApart],
});
// OpenCode imports this into its own process.
await build({ ...common, entryPoints: { "opencode-plugin": "src/clients/opencode/plugin.ts" }, format: "esm" });
// In ASCII a script needs no decoding, and V8 keeps it in one byte for each character. Some patterns go beyond it.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
for (const file of ["program.cjs", "hook.cjs", "before-call.cjs"].map((name) => join(out, name)))
  writeFileSync(file, readFileSync(file, "utf8").replace(/[\u0080-\uffff]/g, escaped));
// The files are listed in src/http/routes/dashboard.ts, so their names hold no hash.
const page = await build({
  entryPoints: ["main.tsx", "style.css", "index.html", "icon.svg"].map((name) => `src/dashboard/${name}`),
  outdir: join(out, "dashboard"),
  chunkNames: "[name]",
  loader: { ".html": "copy", ".svg": "copy" },
  ...{ bundle: true, splitting: true, format: "esm", target: "es2023", minify: true, metafile: true },
  logLevel: "warning",
});
// The package `open` looks for this beside its own code.
copyFileSync("node_modules/open/xdg-open", join(out, "xdg-open"));
chmodSync(join(out, "cli.js"), 0o755);
writeFileSync(
  join(out, "THIRD-PARTY-LICENSES.txt"),
  licences([library, command, page].flatMap(({ metafile }) => Object.keys(metafile.inputs))),
);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "--project", "tools/tsconfig.types.json", "--outDir", join(out, "types")], {
  stdio: ["ignore", 2, 2],
});
copySqliteBinaries();

/**
 * As a dependency, better-sqlite3 13 would be skipped or warned about on Node 20, so the package carries its binaries.
 * They lie outside dist/ and are replaced only when they change, since Windows locks a binary that is in use.
 */
function copySqliteBinaries() {
  const source = "node_modules/better-sqlite3-13/prebuilds";
  mkdirSync("prebuilds", { recursive: true });
  for (const name of readdirSync(source)) {
    const [bytes, target] = [readFileSync(join(source, name)), join("prebuilds", name)];
    if (existsSync(target) && readFileSync(target).equals(bytes)) continue;
    writeFileSync(join(out, name), bytes);
    renameSync(join(out, name), target);
  }
}

function licences(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...folders]
    .sort()
    .map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
      return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
    })
    .join(`\n${"-".repeat(72)}\n`);
}
