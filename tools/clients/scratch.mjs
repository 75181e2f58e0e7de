// Installs a private copy of a client, and makes a home and a project for it, so that a run touches none of the user's
// files.
import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
export const CACHE = fileURLToPath(new URL("../../node_modules/.cache/mistake-memory", import.meta.url));
const MODELS = join(CACHE, "models");

/** Gives the path of the client's program. */
export function installClient(name, { package: id, version }, cache) {
  const folder = join(cache, `${name}-${version}`);
  const done = join(folder, "installed");
  if (!existsSync(done)) {
    mkdirSync(folder, { recursive: true });
    const args = ["install", "--prefix", folder, "--no-audit", "--no-fund", `${id}@${version}`];
    execFileSync("npm", args, { cwd: folder, stdio: ["ignore", 2, 2] });
    writeFileSync(done, "");
  }
  return join(folder, "node_modules", ".bin", name);
}

/**
 * `files` go in the home folder, `cli` is the build to run, and `program` is the client, which `init` asks for its
 * version. What `run` starts inherits no environment.
 */
export function makeScratchHome(files, { cli = CLI, program, timeoutMs = 180_000 } = {}) {
  // With no model on disk the server would download one, and a run must stay on loopback.
  if (![cli, MODELS].every(existsSync)) throw new Error("Run `npm test` first: it builds, and fetches the model.");
  const root = realpathSync(mkdtempSync(join(tmpdir(), "mistake-memory-client-")));
  const [home, project] = [join(root, "home"), join(root, "project")];
  for (const folder of [home, project]) mkdirSync(folder);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), text);
  }

  const folders = [program && dirname(program), dirname(process.execPath), "/usr/bin", "/bin"].filter(Boolean);
  const minimalEnv = { HOME: home, PATH: folders.join(":"), HF_HUB_OFFLINE: "1" };
  execFileSync("git", ["init", "--quiet"], { cwd: project, env: minimalEnv });
  async function run(program, args, env = {}) {
    const running = promisify(execFile)(program, args, {
      cwd: project,
      env: { ...minimalEnv, ...env },
      timeout: timeoutMs,
    });
    running.child.stdin.end();
    const { stdout, stderr } = await running;
    return stdout + stderr;
  }
  const mistakeMemory = (...args) => run(process.execPath, [cli, ...args, "--model-dir", MODELS]);
  return { root, home, project, run, mistakeMemory };
}

/** Prints one line of the report. A claim that does not hold fails the run, which goes on. */
export function check(claim, holds) {
  console.log(`${holds ? "ok    " : "FAILED"} ${claim}`);
  if (!holds) process.exitCode = 1;
}
