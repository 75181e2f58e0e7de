// Checks the hooks from end to end in a real client: `node tools/clients/run.mjs claude`, or another of NAMES.
// --cache DIR is where the client is installed. --keep leaves the scratch home and project, to look into.
// --only NAME runs one scenario, such as statedRules.
// It runs on Linux or macOS, with its own copy of the client, a dummy key and a scripted model on loopback.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { hookStarts } from "./hook-starts.mjs";
import { learnedMistake } from "./learned-mistake.mjs";
import { CACHE, check, installClient, makeScratchHome } from "./scratch.mjs";
import { scriptedModel } from "./scripted-model.mjs";
import { serverGone } from "./server-gone.mjs";
import { shellCalls } from "./shell-calls.mjs";
import { statedRules } from "./stated-rules.mjs";
import { translatedRules } from "./translated-rules.mjs";
import { unknownTools } from "./unknown-tools.mjs";

const NAMES = ["claude", "codex", "gemini", "opencode", "copilot"];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cache: { type: "string", default: join(CACHE, "clients") },
    keep: { type: "boolean" },
    only: { type: "string" },
  },
});
const [name] = positionals;
if (!NAMES.includes(name)) {
  console.error(`Usage: node tools/clients/run.mjs ${NAMES.join("|")} [--cache DIR] [--keep]`);
  process.exit(2);
}

const { client } = await import(`./${name}.mjs`);
const program = installClient(name, client, resolve(values.cache));

/** Does some work in a new home and project, set up with `init`. With `origin`, the project is a clone of that one. */
async function inNewHome(work, origin) {
  const scratch = makeScratchHome(client.files, { program });
  const { root, project, run, mistakeMemory } = scratch;

  /**
   * One session. A step is a shell command, a tool call, or null to stop, as a subagent does at its end. Gives the model's
   * requests: the one before each step, and the one after the last.
   */
  async function session(...steps) {
    const model = await scriptedModel(
      client,
      steps.map((step) => (typeof step === "string" ? client.shell(step) : step)),
    );
    const printed = await run(program, [...client.args(model.url), "Say hello."], client.env(model.url)).finally(
      model.close,
    );
    assert.equal(model.turns.length, steps.length + 1, `The client did not follow the script:\n${printed}`);
    return model.turns;
  }

  const init = (...flags) => mistakeMemory("init", "--yes", "--client", name, ...flags);
  const addServer = (server, command) =>
    run(program, client.addServerArgs(server, command), client.env("http://127.0.0.1:1"));
  const inTeammatesClone = (theirWork) => inNewHome(theirWork, project);
  try {
    if (origin) await run("git", ["pull", "--quiet", origin]);
    await init();
    return await work({ ...scratch, client, session, check, init, addServer, inTeammatesClone });
  } finally {
    if (values.keep) console.log(`Kept ${root}`);
    else rmSync(root, { recursive: true, force: true });
  }
}

console.log(`${client.package} ${client.version}`);
for (const scenario of [learnedMistake, unknownTools, statedRules, translatedRules, shellCalls, hookStarts, serverGone])
  if (!values.only || values.only === scenario.name) await inNewHome(scenario);
