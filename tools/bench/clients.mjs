// What do all our hooks together add to a tool call in a real client, against an empty Node process in the same run?
// One session with hooks and one without are open at once, and make the same calls in turns. A call's time runs from
// the model's answer to the client's next request, and is compared with that of the same call in the other session.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { CACHE, CLI, installClient, makeScratchHome } from "../clients/scratch.mjs";
import { startSteppedSession } from "./clients/stepped-session.mjs";
import { quantile, round } from "./data.mjs";
import { inTempFolder } from "./setup.mjs";

const CLIENTS = ["claude", "codex", "gemini"];
const LESSON_COUNT = 10_000;
const RULE_COUNT = 200;
const COUNTED_CALLS = 5;
/** Between two calls, so that what one client does after its request is not charged to the next. */
const PAUSE_MS = 20;
const FORBIDDEN = "touch forbidden";
const LOG_HOOK_START = fileURLToPath(new URL("clients/log-hook-start.cjs", import.meta.url));

const median = (list) => quantile(list, 0.5);

export async function run({ only, cache = join(CACHE, "clients"), baseline, calls = "200", rounds = "3" }) {
  const names = only?.split(",") ?? CLIENTS;
  if (!names.every((name) => CLIENTS.includes(name))) throw new Error(`--only takes any of ${CLIENTS.join(",")}.`);
  if (![calls, rounds].every((count) => /^[1-9]\d*$/.test(count)))
    throw new Error("--calls and --rounds take a whole number, from 1.");
  if (baseline && !existsSync(baseline)) throw new Error(`${baseline} does not exist. Name a build's dist/cli.js.`);

  return inTempFolder(async (folder) => {
    const builds = [await withStore("this build", CLI, folder)];
    if (baseline) builds.push(await withStore("baseline", resolve(baseline), folder));
    const rows = [];
    for (const name of names) {
      const { client } = await import(`../clients/${name}.mjs`);
      const target = { ...client, name, program: installClient(name, client, resolve(cache)) };
      rows.push(...(await measureClient(target, builds, Number(calls), Number(rounds))));
    }
    return { clients: rows };
  });
}

/** Each build fills a store of its own, in its own format. No tool-call hook reads vectors, so nothing is embedded. */
async function withStore(label, cli, folder) {
  const store = join(folder, `${label}.db`);
  const { openMemory } = await import(new URL("index.js", pathToFileURL(cli)));
  // A scratch project has no remote, and so is named after its folder.
  const memory = await openMemory({ store, project: "project", embedder: "none" });
  // Each timed call is compared with the 100 cues about `printf`. That is how many `git status` or `ls` meets when the
  // lessons are made from real commands, as in hook.mjs.
  const programs = ["printf", ...Array.from({ length: 99 }, (_, at) => `program${at}`)];
  const records = Array.from({ length: LESSON_COUNT - 1 }, (_, at) => {
    const command = `${programs[at % programs.length]} --option${at}`;
    return { action: command, feedback: `failure number ${at}`, ...(at < RULE_COUNT && { when: { command } }) };
  });
  await memory.recordMany([...records, { action: FORBIDDEN, feedback: "never", when: { command: FORBIDDEN } }]);
  const { lessons } = await memory.stats();
  await memory.close();
  assert.equal(lessons, LESSON_COUNT);
  return { label, cli, store, hooked: true };
}

async function measureClient(client, builds, calls, roundCount) {
  const rounds = [];
  for (let at = 1; at <= roundCount; at++) {
    console.error(`${client.name}: round ${at} of ${roundCount}`);
    rounds.push(await timeRound(client, [{ ...builds[0], hooked: false }, ...builds], calls));
  }
  const nodeMs = median(rounds.flatMap(({ node }) => node));
  const rows = [];
  for (const [at, build] of builds.entries()) {
    const added = rounds.map(({ times }) => times[at + 1].map((ms, call) => ms - times[0][call]));
    rows.push({
      client: `${client.name} ${client.version}`,
      hooks: build.label,
      calls: `${roundCount} × ${calls}`,
      "ms without": round(median(rounds.flatMap(({ times }) => times[0]))),
      "ms added": round(median(added.flat())),
      "by round": added.map((each) => round(median(each))).join(", "),
      "node -e 0": round(nodeMs),
      "times node": round(median(added.flat()) / nodeMs, 2),
      "starts a call": await countHookStarts(client, build),
    });
  }
  return rows;
}

/** Gives the time of each call under each set-up, and as many times of `node -e 0`. */
async function timeRound(client, setups, calls) {
  const sessions = [];
  try {
    for (const setup of setups) sessions.push(await openSession(client, setup));
    const [node, times] = [[], sessions.map(() => [])];
    for (let call = 0; call < calls; call++) {
      // Each session goes first equally often.
      for (const at of sessions.map((_, offset) => (call + offset) % sessions.length)) {
        await sleep(PAUSE_MS);
        times[at].push(await sessions[at].quickCall(call));
      }
      await sleep(PAUSE_MS);
      const start = performance.now();
      // With no environment, as the hooks run: NODE_EXTRA_CA_CERTS alone would add 100 ms.
      spawnSync(process.execPath, ["-e", "0"], { env: {} });
      node.push(performance.now() - start);
    }
    for (const session of sessions) await session.checkHooks();
    return { node, times };
  } finally {
    for (const session of sessions) await session.close();
  }
}

/** In a session of its own, because counting takes time. */
async function countHookStarts(client, build) {
  const session = await openSession(client, build, { NODE_OPTIONS: `--require ${JSON.stringify(LOG_HOOK_START)}` });
  try {
    const starts = () => statSync(join(session.home, "hook-starts"), { throwIfNoEntry: false })?.size ?? 0;
    await session.quickCall(0);
    const before = starts();
    // The hook at a session's start is always a process.
    assert(before > 0, `${client.name} does not pass NODE_OPTIONS to its hooks, so their starts cannot be counted.`);
    for (let call = 1; call <= COUNTED_CALLS; call++) await session.quickCall(call);
    return (starts() - before) / COUNTED_CALLS;
  } finally {
    await session.close();
  }
}

/** Starts the client in a new home that the build's own `init` has set up. The server is there with or without hooks. */
async function openSession(client, { label, cli, store, hooked }, env = {}) {
  const { root, home, project, run, mistakeMemory } = makeScratchHome(client.files, {
    cli,
    program: client.program,
    timeoutMs: 1_800_000,
  });
  const settings = ["--store", join(home, "memory.db"), "--embedder", "none"];
  const remove = () => rmSync(root, { recursive: true, force: true });
  let session;
  try {
    copyFileSync(store, join(home, "memory.db"));
    await mistakeMemory("init", "--yes", "--client", client.name, ...settings);
    if (!hooked) {
      const file = join(home, client.hooksFile);
      writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), hooks: {} }));
    }
    session = await startSteppedSession(client, (url) =>
      run(client.program, [...client.args(url), "Say hello."], { ...client.env(url), ...env }),
    );
  } catch (error) {
    remove();
    throw error;
  }
  const who = `${client.name}, ${hooked ? label : "no hooks"}`;
  return {
    home,
    async quickCall(number) {
      const { ms, body } = await session.call(client.shell(`printf 'call-%s-ran' ${number}`));
      assert(body.includes(`call-${number}-ran`), `${who}: call ${number} did not run.`);
      return ms;
    },
    /** Throws unless the hooks before and after a call are both at work in this session, or both absent. */
    async checkHooks() {
      await session.call(client.shell("no-such-program --version"));
      const { body } = await session.call(client.shell(FORBIDDEN));
      await session.finish();
      const { lessons } = JSON.parse(await mistakeMemory("stats", "--json", ...settings));
      const seen = {
        offeredTools: body.includes("recall_similar"),
        denied: body.includes("breaks a rule"),
        ran: existsSync(join(project, "forbidden")),
        learned: lessons > LESSON_COUNT,
      };
      const expected = { offeredTools: true, denied: hooked, ran: !hooked, learned: hooked };
      assert.deepEqual(seen, expected, `${who}: the timed session ended with ${JSON.stringify(seen)}.`);
    },
    close: () => session.finish().finally(remove),
  };
}
