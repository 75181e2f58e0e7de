// Bundles the command and the library into dist/, with type declarations. Bundling halves the time to a handshake.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const common = {
  outdir: "dist",
  bundle: true,
  platform: "node",
  target: "node20",
  // zod is a dependency only because the declarations name its types.
  external: [...Object.keys(dependencies).filter((name) => name !== "zod"), "pg-native"],
  logLevel: "warning",
  metafile: true,
};

rmSync("dist", { recursive: true, force: true });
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
  // So does the first look at the global `performance`, of which a hook needs only the time.
  define: { ...script.define, performance: "Date" },
  minify: true,
};
await build({
  ...hook,
  entryPoints: {
    hook: "src/hooks/answer.ts",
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
// In ASCII a script needs no decoding, and V8 keeps it in one byte for each character. Some patterns go beyond it.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
for (const file of ["dist/program.cjs", "dist/hook.cjs", "dist/before-call.cjs"])
  writeFileSync(file, readFileSync(file, "utf8").replace(/[\u0080-\uffff]/g, escaped));
// The files are listed in src/http/routes/dashboard.ts, so their names hold no hash.
const page = await build({
  entryPoints: ["main.tsx", "style.css", "index.html", "icon.svg"].map((name) => `src/dashboard/${name}`),
  outdir: "dist/dashboard",
  chunkNames: "[name]",
  loader: { ".html": "copy", ".svg": "copy" },
  ...{ bundle: true, splitting: true, format: "esm", target: "es2023", minify: true, metafile: true },
  logLevel: "warning",
});
// The package `open` looks for this beside its own code.
copyFileSync("node_modules/open/xdg-open", "dist/xdg-open");
chmodSync("dist/cli.js", 0o755);
writeFileSync(
  "dist/THIRD-PARTY-LICENSES.txt",
  licences([library, command, page].flatMap(({ metafile }) => Object.keys(metafile.inputs))),
);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "--project", "tools/tsconfig.types.json"], { stdio: ["ignore", 2, 2] });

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
