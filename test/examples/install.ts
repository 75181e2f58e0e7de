// The frameworks are not among the root's dependencies, so that installing the product stays light.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support/places.js";

export const EXAMPLES = join(ROOT, "examples");
const WINDOWS = process.platform === "win32";

/** Calls `install`, unless `folder` holds a finished install of the same list of packages. */
function installOnce(folder, list, install) {
  const [mark, wanted] = [join(EXAMPLES, folder, ".installed"), readFileSync(join(EXAMPLES, list), "utf8")];
  if (existsSync(mark) && readFileSync(mark, "utf8") === wanted) return;
  install();
  writeFileSync(mark, wanted);
}

const execute = (command, args, options = {}) =>
  execFileSync(command, args, { cwd: EXAMPLES, stdio: "pipe", timeout: 600_000, ...options });

export function installFrameworks() {
  // Under `npm test`, npm would inherit the root's prefix and its log level.
  const flags = ["--prefix=.", "--loglevel=warn", "--ignore-scripts", "--no-audit", "--no-fund"];
  installOnce("node_modules", "package-lock.json", () => execute("npm", ["ci", ...flags], { shell: WINDOWS }));
}

/** A Python that can run the pinned `mcp` and make a virtual environment, if there is one. */
export const PYTHON = ["python3", "python"].find(
  (name) => spawnSync(name, ["-c", "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))"]).status === 0,
);

/** Gives the path of a Python that has the MCP client. */
export function installPythonClient() {
  if (!PYTHON) throw new Error("The Python example needs Python 3.11 or later, with venv, on the PATH.");
  const python = join(EXAMPLES, ".venv", WINDOWS ? "Scripts/python.exe" : "bin/python");
  installOnce(".venv", "requirements.txt", () => {
    execute(PYTHON, ["-m", "venv", "--clear", ".venv"]);
    // Like npm, pip needs the user's own index and certificate settings.
    const env = { ...process.env, HOME: userInfo().homedir };
    execute(python, ["-m", "pip", "install", "--quiet", "--requirement", "requirements.txt"], { env });
  });
  return python;
}
