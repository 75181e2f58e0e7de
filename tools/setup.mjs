// Installs and builds whatever is missing or out of date, printing to stderr only: stdout may be carrying MCP.
// With --prepare (npm's `prepare` step) it sees to the build alone, and leaves the native modules to npm.
// Several may run at once: one does the work, and the others wait for it.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { lockUntilExit } from "./setup-lock.mjs";

const NESTED = "MISTAKE_MEMORY_SETTING_UP";
/** The lock, and builds that are not finished. */
const WORK = ".build";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const manifest = readJson("package.json");
if (!process.env[NESTED]) {
  const preparing = process.argv.includes("--prepare");
  const displaced = preparing ? unlinkTemporaryClone() : undefined;
  const isSqliteReady = () => preparing || sqliteLoads();
  if (!(isInstalled() && isBuilt() && isSqliteReady())) {
    await lockUntilExit(join(WORK, "lock"), () => console.error("mistake-memory: waiting for another set-up…"));
    if (!isInstalled()) install();
    if (!isBuilt()) build();
    if (!isSqliteReady()) npm("building SQLite for this Node", "rebuild", "better-sqlite3");
  }
  if (displaced) restoreDependencies(displaced);
}

function readJson(path) {
  return JSON.parse(readFileSync(path, "utf8"));
}

function isInstalled() {
  // npm writes this last, so an install that was cut short has none.
  if (!existsSync("node_modules/.package-lock.json")) return false;
  const { packages } = readJson("package-lock.json");
  // npm removes better-sqlite3 12 where it does not compile, but the build needs its JavaScript.
  const { dependencies, optionalDependencies, devDependencies } = manifest;
  return Object.keys({ ...dependencies, ...optionalDependencies, ...devDependencies }).every((name) => {
    const installed = join("node_modules", name, "package.json");
    return existsSync(installed) && readJson(installed).version === packages[`node_modules/${name}`].version;
  });
}

/** Without scripts: only SQLite can need one, and only where its prebuilt binary does not load. */
function install() {
  npm("installing dependencies", "ci", "--include=dev", "--include=optional", "--ignore-scripts");
}

function isBuilt() {
  return existsSync("prebuilds") && existsSync("dist/.built") && readFileSync("dist/.built", "utf8") === digest();
}

/** Builds beside dist/ and then swaps the folders, so that dist/ is never a part of a build. */
function build() {
  for (const name of readdirSync(WORK).filter((name) => name.startsWith("dist-")))
    rmSync(join(WORK, name), { recursive: true, force: true, maxRetries: 3 });
  const [sources, fresh, old] = [digest(), join(WORK, `dist-${process.pid}`), join(WORK, "dist-old")];
  run("building", process.execPath, ["tools/build.mjs", fresh]);
  writeFileSync(join(fresh, ".built"), sources);
  if (existsSync("dist")) renameSync("dist", old);
  renameSync(fresh, "dist");
  rmSync(old, { recursive: true, force: true });
}

function sqliteLoads() {
  const script = 'import("./tools/sqlite.mjs").then(({ default: Sqlite }) => new Sqlite(":memory:"))';
  return spawnSync(process.execPath, ["-e", script]).status === 0;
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
  const { dependencies, optionalDependencies } = manifest;
  rmSync(join(folder, "node_modules"), { recursive: true, force: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ dependencies, optionalDependencies }));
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
    // A client may have started this Node by its path. npm is beside it, and must build for it and not for another.
    env: { ...process.env, [NESTED]: "1", PATH: [dirname(process.execPath), process.env.PATH].join(delimiter) },
  });
  if (status === 0) return;
  console.error(`mistake-memory: ${task} failed; the cause is above.`);
  process.exit(1);
}
