// Agents work through hooks while their server fails in one way after another, and senders are killed as they deliver.
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { OUTAGES, startFlakyProxy } from "../../flaky-proxy.mjs";
import { waitForExit } from "./stores.mjs";
import { createToken, startServer, THIS_RELEASE } from "./team.mjs";

const AGENTS = 2;
const CALLS_PER_AGENT = 20;
const TIMED_HOOKS = 15;
const LONG_QUEUE = 4000;
/** How many times as long as with the server up a hook may take. The margin is for the machine's noise. */
const MAX_SLOWDOWN = 1.5;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function outage({ home, scale, random }) {
  const [timedHooks, longQueue] = [TIMED_HOOKS, LONG_QUEUE].map((count) => Math.ceil(count * scale));
  const store = join(home, "team.db");
  const token = await createToken(THIS_RELEASE, store, "acme");
  const server = await startServer(THIS_RELEASE, store);
  const proxy = await startFlakyProxy(server.url);
  const steady = await startFlakyProxy(server.url);
  const { call } = server.as(token);
  const machine = fs.mkdtempSync(join(home, "machine-"));
  const files = (pattern) =>
    fs.readdirSync(machine, { recursive: true }).flatMap((name) => (pattern.test(name) ? join(machine, name) : []));
  const queued = () => files(/queue.\d.*json$/);

  const hook = async (hook_event_name, session_id, command, url = proxy.url) => {
    const startedAt = performance.now();
    const env = { ...process.env, HOME: machine, USERPROFILE: machine, MISTAKE_MEMORY_TOKEN: token };
    const args = [THIS_RELEASE, "hook", "claude", "--store", url, "--project", "shop"];
    const child = spawn(process.execPath, args, { env, cwd: machine });
    child.stdin.end(JSON.stringify({ hook_event_name, session_id, tool_name: "Bash", tool_input: { command } }));
    const { reply } = await waitForExit(child);
    return { ms: performance.now() - startedAt, decision: reply?.hookSpecificOutput?.permissionDecision };
  };
  const observedCalls = async () => (await call("stats", { project: "shop" })).guard.calls;
  /** Each hook is timed next to one whose server is up. */
  const slowdown = async () => {
    const ratios = [];
    for (let n = 0; n < timedHooks; n++) {
      const up = await hook("PostToolUse", "timed", "ls", steady.url);
      ratios.push((await hook("PostToolUse", "timed", "ls")).ms / up.ms);
    }
    return Number(median(ratios).toFixed(2));
  };
  const drain = async () => {
    for (const deadline = Date.now() + 300_000; queued().length > 0 && Date.now() < deadline; await setTimeout(300))
      await hook("PreToolUse", "drain", "ls");
  };

  let kills = 0;
  const killSomeSenders = ({ action }) => {
    const [sender] = action && random() < 0.04 ? files(/sender$/) : [];
    if (!sender) return "none";
    const pid = Number(fs.readFileSync(sender, "utf8"));
    fs.rmSync(sender);
    if (pid > 0 && process.kill(pid, "SIGKILL")) kills++;
    return random() < 0.5 ? "reply lost" : "hanging";
  };

  try {
    await call("recordMistake", { project: "shop", action: "npm ci", feedback: "no", when: { command: "npm ci" } });
    await hook("PreToolUse", "first", "ls");
    const rows = [];
    const steps = Array.from({ length: Math.ceil(CALLS_PER_AGENT * scale) }, (_, n) => `make step${n}`);
    for (const fault of OUTAGES) {
      const before = await observedCalls();
      const sessions = Array.from({ length: AGENTS }, (_, n) => `${fault} ${n}`);
      kills = 0;
      await proxy.setFault(fault);
      await Promise.all(
        sessions.map(async (session) => {
          for (const step of steps) await hook("PostToolUse", session, step);
        }),
      );
      const ruleHolds = (await hook("PreToolUse", fault, "npm ci")).decision === "deny";
      const wait = await slowdown();
      await proxy.setFault(killSomeSenders);
      await drain();

      const arrived = (session) =>
        proxy.forwarded
          .filter((body) => body.session === session)
          .flatMap((body) => body.action ?? body.results.map(({ action }) => action));
      const inOrder = sessions.every((session) => [...new Set(arrived(session))].join() === steps.join());
      const [calls, counted] = [AGENTS * steps.length + 2 * timedHooks, (await observedCalls()) - before];
      const ok = counted === calls && inOrder && ruleHolds && wait <= MAX_SLOWDOWN;
      rows.push({ fault, calls, counted, kills, "in order": inOrder, "rule holds": ruleHolds, "wait ×": wait, ok });
    }

    const before = await observedCalls();
    await proxy.setFault("refused");
    await hook("PostToolUse", "long", "make all");
    const [file] = queued();
    const entry = JSON.parse(fs.readFileSync(file, "utf8"));
    for (let n = 1; n < longQueue; n++) {
      const json = JSON.stringify({ ...entry, call_id: `long${n}` });
      fs.writeFileSync(join(file, "..", `${String(n).padStart(15, "0")}-${n}-${json.length}.json`), json);
    }
    await proxy.setFault("none");
    const wait = await slowdown();
    await drain();
    const [calls, counted] = [longQueue + 2 * timedHooks, (await observedCalls()) - before];
    const ok = counted === calls && wait <= MAX_SLOWDOWN;
    return [...rows, { fault: "a long queue drains", calls, counted, "wait ×": wait, ok }];
  } finally {
    proxy.close();
    steady.close();
    await server.stop();
  }
}
