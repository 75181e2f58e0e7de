// Installs and builds whatever is missing or out of date, printing to stderr only: stdout may be carrying MCP.
// With --prepare (npm's `prepare` step) it sees to the build alone, and leaves the native modules to npm.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const BUILT = "dist/.built";
const NESTED = "MISTAKE_MEMORY_SETTING_UP";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
if (!process.env[NESTED]) {
  const preparing = process.argv.includes("--prepare");
  const displaced = preparing ? unlinkTemporaryClone() : undefined;
  if (!isInstalled()) npm("installing dependencies", "ci", "--include=dev", ...(preparing ? ["--ignore-scripts"] : []));
  if (!preparing && !sqliteLoads()) npm("building SQLite for this Node", "rebuild", "better-sqlite3");
  const sources = digest();
  if (!existsSync(BUILT) || readFileSync(BUILT, "utf8") !== sources) {
    run("building", process.execPath, ["tools/build.mjs"]);
    writeFileSync(BUILT, sources);
  }
  if (displaced) restoreDependencies(displaced);
}

function isInstalled() {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  return Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies }).every((name) => {
    const manifest = join("node_modules", name, "package.json");
    return (
      existsSync(manifest) &&
      JSON.parse(readFileSync(manifest, "utf8")).version === packages[`node_modules/${name}`].version
    );
  });
}

function sqliteLoads() {
  return spawnSync(process.execPath, ["-e", 'new (require("better-sqlite3"))(":memory:")']).status === 0;
}

function digest() {
  const hash = createHash("sha256");
  const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
  for (const path of [...sources.sort(), "package.json", "package-lock.json", "tools/build.mjs"]) {
    if (statSync(path).isFile()) hash.update(path).update(readFileSync(path));
  }
  return hash.digest("hex");
}

/**
 * To install from git, npm runs `npm install` in a temporary clone. Under -g that inherits the flag, and puts a link to
 * the clone in place of the folder that the real install is unpacking into. This makes it a folder again, and gives it.
 */
function unlinkTemporaryClone() {
  const { npm_config_global, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: fromGit } = process.env;
  if (npm_config_global !== "true" || !fromGit || !prefix) return undefined;
  const link = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "mistake-memory");
  if (!existsSync(link) || realpathSync(link) !== realpathSync(".")) return undefined;
  unlinkSync(link);
  mkdirSync(link, { recursive: true });
  return link;
}

/** The dependencies that had been unpacked went with the folder. The real install will still run their scripts. */
function restoreDependencies(folder) {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  rmSync(join(folder, "node_modules"), { recursive: true, force: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ dependencies }));
  process.chdir(folder);
  npm("installing dependencies", "install", "--ignore-scripts", "--no-package-lock");
}

function npm(task, ...words) {
  // These undo what an outer `npm install -g` or `npm pack --dry-run` hands down.
  const flags = [
    "--global=false",
    "--location=project",
    "--prefix=.",
    "--dry-run=false",
    "--loglevel=warn",
    "--no-audit",
    "--no-fund",
  ];
  const cli = process.env.npm_execpath;
  if (cli?.endsWith("npm-cli.js")) run(task, process.execPath, [cli, ...words, ...flags]);
  else run(task, "npm", [...words, ...flags], process.platform === "win32");
}

function run(task, command, words, shell = false) {
  console.error(`mistake-memory: ${task}…`);
  const { status } = spawnSync(command, words, {
    stdio: ["ignore", 2, 2],
    shell,
    env: { ...process.env, [NESTED]: "1" },
  });
  if (status === 0) return;
  console.error(`mistake-memory: ${task} failed; the cause is above.`);
  process.exit(1);
}
