// Node 24 with npm 12, for the tests. Run by itself, it prints the folder to put first on the PATH.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { installFromCondaForge } from "./conda.mjs";

const CACHE = fileURLToPath(new URL("../node_modules/.cache/mistake-memory/node-24", import.meta.url));

/** Installs both, once, and gives the folder that holds `node` and `npm`. */
export function installNode24() {
  installFromCondaForge("Node 24", ["nodejs>=24.15,<25"], CACHE);
  const bin = join(CACHE, "bin");
  const { version } = JSON.parse(readFileSync(join(CACHE, "lib/node_modules/npm/package.json"), "utf8"));
  if (!version.startsWith("12."))
    execFileSync("npm", ["install", "--global", "--prefix", CACHE, "--loglevel=error", "npm@12"], {
      env: { ...process.env, PATH: bin + delimiter + process.env.PATH },
      stdio: ["ignore", 2, 2],
    });
  return bin;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(installNode24());
