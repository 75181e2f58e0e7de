// Importing transcripts through the command: calls a second, memory at ten times the size, and a resume after Ctrl-C.
// The transcripts are the calls of the data's sessions/ folder, written out as Claude Code writes them.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { round } from "./data.mjs";
import { sessionsIn } from "./sessions.mjs";
import { inTempFolder } from "./setup.mjs";
import { timeCommand } from "./speed/time-command.mjs";

const CLI = resolve("dist/cli.js");

export async function run({ data, baseline, calls = "10000" }) {
  if (baseline && !existsSync(baseline)) throw new Error(`${baseline} does not exist. Name a build's dist/cli.js.`);
  const sessions = readSessions(data);
  return inTempFolder(async (folder) => {
    const [usual, large] = [1, 10].map((times) => writeTranscripts(folder, sessions, times * Number(calls)));
    const rows = [];
    const measure = async (label, transcripts, store, options) => {
      console.error(label);
      const args = ["import", transcripts, "--store", join(folder, store), "--embedder", "none", "--json"];
      const { ms, mb, stdout } = await timeCommand(folder, args, options);
      const report = stdout ? JSON.parse(stdout).transcripts : {};
      const row = { import: label, calls: report.calls, "known already": report.duplicates, seconds: round(ms / 1000) };
      rows.push({ ...row, "calls a second": report.calls && round((1000 * report.calls) / ms, 0), MB: round(mb, 0) });
      return ms;
    };
    if (baseline) await measure("the baseline", usual, "baseline.db", { cli: resolve(baseline) });
    const ms = await measure("this build", usual, "usual.db", { cli: CLI });
    await measure("ten times as much", large, "large.db", { cli: CLI });
    await measure("the same again", large, "large.db", { cli: CLI });
    await measure("interrupted", usual, "resumed.db", { cli: CLI, interruptAfterMs: ms / 2 });
    await measure("resumed", usual, "resumed.db", { cli: CLI });

    const guardCounts = async (store) => {
      const args = ["stats", "--store", join(folder, store), "--project", "*", "--json"];
      const { guard, lessons } = JSON.parse((await timeCommand(folder, args, { cli: CLI })).stdout);
      return { guard, lessons };
    };
    assert.deepEqual(await guardCounts("resumed.db"), await guardCounts("usual.db"));
    return { transcripts: rows };
  });
}

/** Each session's calls. The projects take turns, so that any number of sessions is a fair sample. */
function readSessions(data) {
  const projects = [...sessionsIn(data)].map(([, rows]) => {
    const runs = new Map(rows.map(({ run }) => [run, []]));
    for (const row of rows) if (row.kind === "call") runs.get(row.run).push(row);
    return [...runs.values()].filter((calls) => calls.length > 0);
  });
  const longest = Math.max(...projects.map((runs) => runs.length));
  return Array.from({ length: longest }, (_, at) => projects.flatMap((runs) => (runs[at] ? [runs[at]] : []))).flat();
}

/** Writes sessions until they hold `count` calls, going round again with new ids if they run out. Gives their folder. */
function writeTranscripts(parent, sessions, count) {
  const folder = join(parent, `transcripts-${count}`);
  mkdirSync(folder);
  for (let [at, written] = [0, 0]; written < count; at++) {
    const calls = sessions[at % sessions.length];
    const records = calls.flatMap((call, step) =>
      toRecords(call, `session-${at}`, `toolu_${at}_${step}`.padEnd(30, "x")),
    );
    writeFileSync(
      join(folder, `${String(at).padStart(6, "0")}.jsonl`),
      `${records.map((each) => JSON.stringify(each)).join("\n")}\n`,
    );
    written += calls.length;
  }
  return folder;
}

function toRecords({ tool, action, ok, exit_code, output, cwd, agent, at }, sessionId, id) {
  const about = { sessionId, cwd, agentId: agent, timestamp: at };
  const use = tool === "bash" ? { name: "Bash", input: { command: action } } : { name: tool, input: toInput(action) };
  const result = {
    tool_use_id: id,
    is_error: !ok,
    content: !ok && exit_code ? `Exit code ${exit_code}\n${output}` : output,
  };
  return [
    { type: "assistant", ...about, message: { role: "assistant", id, content: [{ type: "tool_use", id, ...use }] } },
    { type: "user", ...about, message: { role: "user", content: [{ type: "tool_result", ...result }] } },
  ];
}

function toInput(action) {
  try {
    return JSON.parse(action);
  } catch {
    return { input: action };
  }
}
