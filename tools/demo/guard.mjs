// Plays an agent's two sessions in a project that is thrown away. The commands really run, and the hooks get the
// payloads that Claude Code would send them.
import { execFileSync, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const RULE = "Never run `git push --force`.";

const home = mkdtempSync(join(tmpdir(), "mistake-memory-demo-"));
const cwd = join(home, "shop");
// The user's own settings and instruction files stay out of it.
const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, HOME: home, USERPROFILE: home };

function hook(session_id, hook_event_name, fields) {
  const input = JSON.stringify({ session_id, hook_event_name, cwd, ...fields });
  const args = [CLI, "hook", "claude", "--store", join(home, "memory.db"), "--embedder", "none"];
  return JSON.parse(execFileSync(process.execPath, args, { input, env, encoding: "utf8" }) || "{}").hookSpecificOutput;
}

/** Runs a command as a client does: only if the hook before it does not deny it. */
function runAsAgent(session, command) {
  console.log(`> ${command}`);
  const call = { tool_name: "Bash", tool_input: { command }, tool_use_id: randomUUID() };
  const denial = hook(session, "PreToolUse", call)?.permissionDecisionReason;
  if (denial) return console.log(`${denial}\n`);

  const quiet = { ...env, npm_config_update_notifier: "false" };
  const { status, stdout, stderr } = spawnSync(command, { shell: true, cwd, env: quiet, encoding: "utf8" });
  if (status === 0) hook(session, "PostToolUse", { ...call, tool_response: { stdout, stderr } });
  else hook(session, "PostToolUseFailure", { ...call, error: `Exit code ${status}\n${stderr}` });
  console.log(`${status === 0 ? stdout.trim().split("\n").at(-1) : stderr.split("\n")[0]}\n`);
}

try {
  mkdirSync(join(cwd, ".git"), { recursive: true });
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ scripts: { "type-check": "echo 0 errors" } }));
  writeFileSync(join(cwd, "AGENTS.md"), `${RULE}\n`);

  console.log("# With the hooks, nobody has to record anything. An agent guesses a script's name, and it fails.");
  runAsAgent("monday", "npm run typecheck");
  console.log("# It finds the right one. That is learned as the fix.");
  runAsAgent("monday", "npm run type-check");
  console.log("# The next session starts with a briefing.");
  console.log(`${hook("tuesday", "SessionStart", { source: "startup" }).additionalContext}\n`);
  console.log("# If the agent makes the mistake all the same, the call is stopped.");
  runAsAgent("tuesday", "npm run typecheck");
  console.log(`# So is a call that breaks a line of AGENTS.md: ${RULE}`);
  runAsAgent("tuesday", "git push --force origin main");
} finally {
  rmSync(home, { recursive: true });
}
