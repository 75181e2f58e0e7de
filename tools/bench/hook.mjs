// How long does an agent wait for the pre-tool hook, against an empty Node process in the same run?
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { replayedCalls, round } from "./data.mjs";
import { inTempFolder } from "./setup.mjs";

const LESSON_COUNT = 10_000;
const RUNS = 60;
const RULE_COUNT = 200;

export async function run(options) {
  const calls = replayedCalls(options).filter(({ tool, action }) => tool === "bash" && action.trim());
  const commands = [...new Set(calls.map(({ action }) => action))];
  return inTempFolder(async (folder) => {
    const builds = [];
    for (const [name, cli] of Object.entries({ "this one": "dist/cli.js", baseline: options.baseline })) {
      if (!cli) continue;
      // Each build makes its own stores, since it may not know the other's format.
      const { openMemory } = await import(pathToFileURL(resolve(dirname(cli), "index.js")));
      const home = join(folder, name);
      const store = join(home, "memory.db");
      await fill(openMemory, store, commands.slice(RUNS));
      await addRules(openMemory, store, home);
      builds.push({ name, cli, home, store });
    }
    const runs = commands.slice(0, RUNS).map((command, at) => builds.map((build) => timeHooks(build, command, at)));
    return {
      hook: builds.flatMap(({ name }, at) =>
        summarize(runs.map((run) => run[at])).map((row) => ({ build: name, ...row })),
      ),
    };
  });
}

/** The hook reads no vectors, so the lessons are not embedded. */
async function fill(openMemory, store, commands) {
  const memory = await openMemory({ store, project: "benchmark", embedder: "none" });
  const records = Array.from({ length: LESSON_COUNT - 1 }, (_, at) => ({
    action: commands[at % commands.length],
    feedback: `failure number ${at}`,
  }));
  await memory.recordMany([
    ...records,
    { action: "npm install", feedback: "this workspace uses pnpm", fix: "pnpm install" },
  ]);
  await memory.close();
}

/**
 * Writes the same rules twice: into an AGENTS.md, and as lessons into a copy of the store. They name programs that the
 * commands do run.
 */
async function addRules(openMemory, store, home) {
  const kinds = [
    (n) => [`Never run \`git task${n}\`.`, { command: `git task${n}` }],
    (n) => [`Do not use \`grep --flag${n}\`.`, { command: `grep --flag${n}` }],
    (n) => [`Do not edit \`generated${n}/*.py\`.`, { file: `generated${n}/*.py` }],
    (n) => [`Never call \`legacy${n}()\`.`, { content: `legacy${n}(` }],
    (n) => [`Run \`make test${n}\` before committing.`, { command: "git commit", unless_after: `make test${n}` }],
  ];
  const rules = Array.from({ length: RULE_COUNT }, (_, at) => kinds[at % kinds.length](at));
  mkdirSync(join(home, "with-rules"));
  writeFileSync(join(home, "with-rules/AGENTS.md"), rules.map(([line]) => `- ${line}\n`).join(""));
  copyFileSync(store, `${store}.rules`);
  const memory = await openMemory({ store: `${store}.rules`, project: "benchmark", embedder: "none" });
  await memory.recordMany(rules.map(([feedback, when], at) => ({ action: `broke rule ${at}`, feedback, when })));
  await memory.close();
}

/** Runs each kind of hook once, and an empty Node process. */
function timeHooks({ cli, home, store }, command, at) {
  // Without NODE_EXTRA_CA_CERTS: reading those certificates would add the same 100 ms to both sides.
  const env = { PATH: process.env.PATH, HOME: home };
  const time = (args, input) => {
    const start = performance.now();
    const { stdout, stderr } = spawnSync(process.execPath, args, { env, input, encoding: "utf8" });
    if (stderr) throw new Error(stderr);
    return { ms: performance.now() - start, spoke: stdout !== "" };
  };
  const hook = (command, at, { cwd = home, file = store } = {}) =>
    time(
      [cli, "hook", "claude", "--store", file, "--project", "benchmark"],
      JSON.stringify({
        hook_event_name: "PreToolUse",
        session_id: `session ${at}`,
        cwd,
        tool_name: "Bash",
        tool_input: { command },
      }),
    );

  return {
    "node -e 0": time(["-e", "0"]),
    "real commands": hook(command, at),
    [`the same, with ${RULE_COUNT} rules in AGENTS.md`]: hook(command, `${at}b`, { cwd: join(home, "with-rules") }),
    [`the same, with ${RULE_COUNT} rules in lessons`]: hook(command, at, { file: `${store}.rules` }),
    "a warning": hook("npm install", at),
  };
}

function summarize(runs) {
  const quantile = (name, share) =>
    runs.map((each) => each[name].ms).sort((a, b) => a - b)[Math.floor(runs.length * share)];
  return Object.keys(runs[0]).map((name) => ({
    process: name,
    "median ms": round(quantile(name, 0.5)),
    "p95 ms": round(quantile(name, 0.95)),
    "times node": round(quantile(name, 0.5) / quantile("node -e 0", 0.5), 2),
    spoke: `${runs.filter((each) => each[name].spoke).length}/${runs.length}`,
  }));
}
