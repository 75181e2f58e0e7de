// Many agents work through hooks on one store at once, while another process keeps locking it. No breach may go through.
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { openMemory } from "../../../dist/index.js";
import Sqlite from "../../sqlite.mjs";
import { waitForExit } from "./stores.mjs";
import { THIS_RELEASE } from "./team.mjs";

const AGENTS = 27;
const ROUNDS = 4;
const LOCK_MS = { held: 2000, free: 1000 };

export async function crowd({ home, scale }) {
  const machine = fs.mkdtempSync(join(home, "machine-"));
  const store = join(machine, "memory.db");
  const memory = await openMemory({ store, project: "shop", embedder: "none" });
  await memory.recordMistake({ action: "npm install", feedback: "use pnpm", when: { command: "npm install" } });
  await memory.recordMistake({
    action: "git push -f",
    feedback: "never",
    severity: "critical",
    when: { command: "git push -f" },
  });

  const hook = async (hook_event_name, session_id, command) => {
    const env = { ...process.env, HOME: machine, USERPROFILE: machine };
    const child = spawn(process.execPath, [THIS_RELEASE, "hook", "claude", "--store", store, "--project", "shop"], {
      env,
      cwd: machine,
    });
    child.stdin.end(JSON.stringify({ hook_event_name, session_id, tool_name: "Bash", tool_input: { command } }));
    return (await waitForExit(child)).reply?.hookSpecificOutput?.permissionDecision;
  };
  const rounds = Math.ceil(ROUNDS * scale);
  let wentThrough = 0;
  const work = async (_, agent) => {
    for (let round = 0; round < rounds; round++) {
      await hook("PostToolUse", `s${agent}`, `make step${round}`);
      const breach = round % 2 ? "git push -f" : `npm install package${round}`;
      if (!(await hook("PreToolUse", `s${agent}`, breach))) wentThrough++;
    }
  };

  let isOver = false;
  const keepLocking = async () => {
    const other = new Sqlite(store, { timeout: 60_000 });
    while (!isOver) {
      other.exec("begin immediate");
      await setTimeout(LOCK_MS.held);
      other.exec("rollback");
      await setTimeout(LOCK_MS.free);
    }
    other.close();
  };
  const locking = keepLocking();
  await Promise.all(Array.from({ length: AGENTS }, work));
  isOver = true;
  await locking;

  const calls = AGENTS * rounds;
  const stored = async () => (await memory.stats()).guard.calls;
  for (const deadline = Date.now() + 60_000; (await stored()) < calls && Date.now() < deadline; ) await setTimeout(300);
  const row = { agents: AGENTS, breaches: calls, "went through": wentThrough, results: calls, stored: await stored() };
  await memory.close();
  return [{ ...row, ok: wentThrough === 0 && row.stored === calls }];
}
