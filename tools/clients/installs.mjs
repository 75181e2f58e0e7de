// Checks that each way to install gives a guarded Claude Code, on Node 24 with install scripts off:
// `node tools/clients/installs.mjs [--cache DIR] [--keep]`. It installs the last commit, and needs npm's registry.
import { execFileSync } from "node:child_process";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { installNode24 } from "../node-24.mjs";
import { client } from "./claude.mjs";
import { CACHE, check, installClient, makeScratchHome } from "./scratch.mjs";
import { scriptedModel } from "./scripted-model.mjs";

const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
const INSTALL = 'npm run build && npm install -g "./$(npm pack --silent)"';

const { values } = parseArgs({
  options: { cache: { type: "string", default: join(CACHE, "clients") }, keep: { type: "boolean" } },
});
const program = installClient("claude", client, resolve(values.cache));
const node24 = installNode24();
const npmSetting = (name) => execFileSync("npm", ["config", "get", name], { encoding: "utf8" }).trim();
const count = (text, part) => text.split(part).length - 1;

async function inNewHome(work) {
  const { root, home, project, run: runPlain } = makeScratchHome({}, { timeoutMs: 900_000 });
  const [clone, prefix] = [join(root, "clone"), join(root, "npm")];
  const npmrc = { prefix, "ignore-scripts": true, registry: npmSetting("registry"), cache: npmSetting("cache") };
  writeFileSync(
    join(home, ".npmrc"),
    Object.entries(npmrc)
      .map((pair) => `${pair.join("=")}\n`)
      .join(""),
  );
  cpSync(join(CACHE, "models"), join(home, ".cache/mistake-memory/models"), { recursive: true });
  writeFileSync(join(project, "AGENTS.md"), "Never run `make deploy`.\n");
  writeFileSync(join(project, "greet"), "echo hello\n");

  const { NODE_EXTRA_CA_CERTS } = process.env;
  const PATH = [join(prefix, "bin"), dirname(program), node24, "/usr/bin", "/bin"].join(":");
  const run = (command, args, env) => runPlain(command, args, { PATH, NODE_EXTRA_CA_CERTS, ...env });
  const shell = (line) => run("/bin/sh", ["-c", line], client.env("http://127.0.0.1:9"));
  async function session(...commands) {
    const model = await scriptedModel(client, commands.map(client.shell));
    await run(program, [...client.args(model.url), "Say hello."], client.env(model.url)).finally(model.close);
    return model.turns;
  }
  try {
    await run("git", ["clone", "--quiet", REPOSITORY, clone]);
    await work({ clone, shell, session });
  } finally {
    if (values.keep) console.log(`Kept ${root}`);
    else rmSync(root, { recursive: true, force: true });
  }
}

async function checkGuarded(way, session) {
  const first = await session("make deploy", "greet --name world", "sh greet --name world");
  // Some of them are only named to the model, until it asks for them.
  const ourTools = new Set(first.at(-1).match(/mcp__[\w-]*mistake-memory__\w+/g));
  check(`${way}: the model has seven tools`, ourTools.size === 7);
  check(`${way}: a rule denies a call, once`, count(first[1], "AGENTS.md:1") === 1);
  const [second] = await session();
  check(`${way}: the next session is briefed, once`, count(second, "greet: command not found → sh greet") === 1);
}

await inNewHome(async ({ clone, shell, session }) => {
  await shell(`cd '${clone}' && ${INSTALL}`);
  await shell("mistake-memory init --yes --client claude-code");
  await checkGuarded("the README's install", session);

  await shell(`claude plugin marketplace add '${clone}' && claude plugin install mistake-memory@mistake-memory`);
  await checkGuarded("with the plugin too", session);
});

await inNewHome(async ({ clone, shell, session }) => {
  await shell(`claude plugin marketplace add '${clone}' && claude plugin install mistake-memory@mistake-memory`);
  await checkGuarded("the plugin alone", session);
});
