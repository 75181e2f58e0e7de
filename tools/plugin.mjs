// What the Claude Code plugin runs: `node tools/plugin.mjs serve|hook`. Claude Code installs a plugin's dependencies
// but runs none of its scripts, so the first start builds.
import { existsSync } from "node:fs";

const [command] = process.argv.slice(2);
const cli = new URL("../dist/cli.js", import.meta.url);

if (command === "serve" || !existsSync(cli)) {
  const project = process.cwd();
  await import("./setup.mjs");
  process.chdir(project);
}
process.argv.splice(2, 0, "plugin");
await import(cli);
