// `npm run build:mcpb -- [darwin] [win32] [linux] [--out FOLDER]`: a bundle for Claude Desktop for each system named,
// or for this one. A manifest can name a system but not a processor, so each bundle has binaries for x64 and ARM.
import { execFileSync, execSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const MCPB = join(ROOT, "node_modules/@anthropic-ai/mcpb/dist/cli/cli.js");
/** For each system, its name in sqlite-vec's packages. */
const SYSTEMS = { darwin: "darwin", win32: "windows", linux: "linux" };

const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
const { name, version, description, license, dependencies } = readJson("package.json");

const { values, positionals } = parseArgs({ allowPositionals: true, options: { out: { type: "string" } } });
const systems = positionals.length > 0 ? positionals : [process.platform];
if (!systems.every((system) => Object.hasOwn(SYSTEMS, system))) {
  console.error(`mistake-memory: name one or more of ${Object.keys(SYSTEMS).join(", ")}.`);
  process.exit(1);
}

const tools = await listTools();
for (const system of systems) {
  const folder = mkdtempSync(join(tmpdir(), "mistake-memory-mcpb-"));
  const bundle = resolve(values.out ?? ROOT, `${name}-${version}-${system}.mcpb`);
  try {
    fill(folder, system);
    // `pack` validates the manifest first, and lists every file.
    execFileSync(process.execPath, [MCPB, "pack", folder, bundle], { stdio: ["ignore", "pipe", 2] });
    console.log(`${bundle} (${Math.round(statSync(bundle).size / 1e6)} MB)`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What Claude Desktop shows before the user agrees to install. */
async function listTools() {
  const client = new Client({ name: "build", version });
  const args = [
    join(ROOT, "dist/cli.js"),
    "--store=:memory:",
    "--embedder=none",
    "--project=default",
    "--log-level=error",
  ];
  await client.connect(new StdioClientTransport({ command: process.execPath, args }));
  const { tools } = await client.listTools().finally(() => client.close());
  return tools.map(({ name, description }) => ({ name, description }));
}

function fill(folder, system) {
  const copy = (path) => cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  const write = (path, value) => writeFileSync(join(folder, path), `${JSON.stringify(value, null, 2)}\n`);

  // npm installs only this machine's build of sqlite-vec, unless it is forced.
  const builds = Object.entries(readJson("node_modules/sqlite-vec/package.json").optionalDependencies);
  const wanted = builds.filter(([build]) => build.includes(`-${SYSTEMS[system]}-`));
  write("package.json", { dependencies: Object.fromEntries(wanted) });
  execSync("npm install --prefix=. --force --ignore-scripts --no-audit --no-fund --loglevel=error", {
    cwd: folder,
    stdio: ["ignore", "ignore", 2],
  });

  for (const path of ["dist", "LICENSE"]) copy(path);
  // better-sqlite3 12 stays out: its binary fits one version of Node, and the app's is not known.
  for (const file of readdirSync(join(ROOT, "prebuilds"))) if (file.startsWith(`${system}-`)) copy(`prebuilds/${file}`);
  for (const dependency of ["sqlite-vec", "undici", "onnxruntime-common"]) copy(`node_modules/${dependency}`);
  for (const part of ["package.json", "dist", `bin/napi-v3/${system}`]) copy(`node_modules/onnxruntime-node/${part}`);

  const exports = { "./package.json": "./package.json" };
  write("package.json", { name, version, license, type: "module", exports, dependencies });
  write("manifest.json", manifest(system));
}

function manifest(system) {
  return {
    manifest_version: "0.3",
    name,
    display_name: "Mistake Memory",
    version,
    description,
    long_description:
      "Records mistakes and their fixes, and recalls them before they are repeated. It uses the same store and settings as the mistake-memory command. The first start downloads a 24 MB model from huggingface.co.",
    author: { name: "The mistake-memory contributors" },
    license,
    server: {
      type: "node",
      entry_point: "dist/cli.js",
      // biome-ignore lint/suspicious/noTemplateCurlyInString: the app fills this in.
      mcp_config: { command: "node", args: ["${__dirname}/dist/cli.js"] },
    },
    tools,
    prompts_generated: true,
    compatibility: { platforms: [system], runtimes: { node: ">=22.14.0" } },
  };
}
