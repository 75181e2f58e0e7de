import { join } from "node:path";
import { expect, test } from "vitest";
import { rows } from "../maintenance/stores.js";
import { memoryFor, scratch } from "../support/memory.js";
import { AT, claudeCall } from "./records.js";
import { openImportExport } from "./run-import.js";

/** Mistakes, their fixes and cures, and a program that fails after it has worked, in sessions that take turns. */
function callsOfSessions(count) {
  return Array.from({ length: count }, (_, at) => {
    const name = `tool${Math.floor(at / 18) % 5}`;
    const [action, error] = [
      [`${name} build`, `bash: ${name}: command not found`],
      [`npx ${name} build`],
      [`git log --no-${name}`, `fatal: unrecognized argument: --no-${name}`],
      ["git log"],
      [`npm install -g ${name}`],
      [`${name} build`],
    ][Math.floor(at / 3) % 6];
    return {
      call_id: `c${at}`,
      session: `s${at % 3}-${Math.floor(at / 90)}`,
      action,
      ok: !error,
      output: error ?? "done",
    };
  });
}

/** Without the ids of lessons, which are random. */
const guardStateIn = (store) =>
  [
    "select shelf, project, key, value from notes where shelf not in ('imported', 'use') order by 1, 2, 3",
    "select project, key, family, warnings, last_seen, detail from cues order by 1, 2, 3",
  ].map((query) => rows(store, query).map(({ value, detail, ...row }) => [row, JSON.parse(value ?? detail)]));

test("an import leaves the guard as the same calls would, observed one at a time", async () => {
  const calls = callsOfSessions(700);
  const [imported, observed] = [join(scratch(), "memory.db"), join(scratch(), "memory.db")];

  const records = calls.flatMap(({ call_id, session, action, ok, output }) =>
    claudeCall(call_id, "Bash", { command: action }, output, { is_error: !ok, sessionId: session, cwd: "/gone/test" }),
  );
  const { importText } = await openImportExport({ store: imported });
  const { transcripts } = await importText("sessions.jsonl", records.map((each) => JSON.stringify(each)).join("\n"));
  expect(transcripts).toMatchObject({ calls: calls.length, duplicates: 0 });
  expect(transcripts.fixes).toBeGreaterThan(0);

  const memory = await memoryFor({ store: observed, project: "test", embedder: "none" });
  for (const call of calls) await memory.observe({ ...call, cwd: "/gone/test", at: AT, source: "import" });
  expect(guardStateIn(imported)).toEqual(guardStateIn(observed));
});
