import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readLog } from "../../src/import/log/read-log.js";
import { readFiles } from "../../src/import/read-files.js";
import { withIsoDates } from "../../src/import/rows/dates.js";
import { rowToReport } from "../../src/import/rows/row.js";
import { MemoryError } from "../../src/runtime/errors.js";
import { RESULT_WRAPPERS } from "./hooks.js";
import { type FuzzTarget, jsonLines, splitFragments } from "./target.js";

/** All that an import does with a file, short of storing what it holds. */
async function read(name, content) {
  const folder = mkdtempSync(join(tmpdir(), "mistake-memory-"));
  const found = { lessons: [], calls: [], problems: [] };
  const rethrowUnlessRefusal = (error) => {
    if (!(error instanceof MemoryError)) throw error;
  };
  try {
    const path = join(folder, name);
    writeFileSync(path, content);
    const files = [{ path, bytes: content.length, named: true }];
    for await (const { rows, results, log } of readFiles(files, {}, ({ message }) => found.problems.push(message))) {
      for await (const row of rows ? withIsoDates(rows, undefined) : []) {
        try {
          if (row.values) found.lessons.push(rowToReport(row.values, "mistake").report);
        } catch (error) {
          rethrowUnlessRefusal(error);
        }
      }
      for await (const result of results ?? []) found.calls.push(result);
      try {
        for await (const { event } of log ? readLog(log) : [])
          if (event?.type === "record") found.lessons.push(event.data);
      } catch (error) {
        rethrowUnlessRefusal(error);
      }
    }
    return found;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const importer = (name, file, fragments, templates): FuzzTarget => ({
  name: `import: ${name}`,
  fragments,
  templates,
  run: (content) => read(file, content),
  check({ lessons, calls, problems }) {
    // A reader that crashes is reported with these words.
    for (const problem of problems) assert.doesNotMatch(problem, /^It cannot be read \(/);
    for (const { action, feedback, fix } of lessons)
      assert.ok([action, feedback, fix ?? ""].every((text) => text.isWellFormed()) && (fix || (action && feedback)));
    for (const { tool, action, ok, output } of calls)
      assert.deepEqual(
        [tool, action, ok, output].map((value) => typeof value),
        ["string", "string", "boolean", "string"],
      );
  },
});

const DATES = splitFragments("01/02/2024·2024-01-02·T10:11· at ·pm·UTC·+01·March ·45000·,000");
const JSON_FRAGMENTS = splitFragments(
  '"k№":[],·"k№":{},·{"action":"a№","feedback":"b"},·"action":·"lessons":[·//·/*·*/·```\n·null·\\u',
);
const PROSE = splitFragments(
  "Never ·use ·always · instead of · before · because · fails · → ·❌ ·✅ ·I tried ·it failed·. A·, but ·, which ·; ",
  "The issue is that ·my plan was to ·I should ·**·__·``·“·”·\ue000",
);
const MARKDOWN = splitFragments(
  "\n- ·\n  - ·\n1. ·\n# ·\n### Fix\n·\n```\n·\n\n·\n| a | b |·\n|-|-|·> ·<!--·---·Action: ·. Feedback: ·**Fix:** ",
  "\nOther fix: a№·\n  - never use a№·Seen: ",
);
const WIDE_HEADER = Array.from({ length: 700 }, (_, at) => `|c${at}`).join("");
const lesson = { action: "¶", feedback: "¶", tags: "¶", count: "¶", at: "¶" };
const stamp = { timestamp: "2026-01-01T00:00:00Z", sessionId: "s", cwd: "/app" };
const item = (payload) => ({ ...stamp, type: "response_item", payload: { call_id: "1", ...payload } });
const placement = { fingerprint: "f", node: "n" };
const EVENT_HEADER = { id: "e", project: "p", at: 1, source: "user", session: null, idempotency_key: null };
const log = (...events) =>
  jsonLines({ format: "mistake-memory-log", version: 1 }, ...events, {
    end: "mistake-memory-log",
    count: events.length,
  });

export const IMPORTERS: FuzzTarget[] = [
  importer(
    "CSV",
    "a.csv",
    [...DATES, ...splitFragments('a№,b\n·a\n·a,b,c\n·""·action·feedback·sep=·\ufeff')],
    [
      "§",
      "action,feedback\n§",
      'action;feedback\n"§";b\n',
      "action\tfeedback\tdate\tcount\na\tb\t§\t§\n",
      `action,feedback${WIDE_HEADER.replaceAll("|", ",")}\n§`,
    ],
  ),
  importer(
    "JSON",
    "a.json",
    [...JSON_FRAGMENTS, ...DATES],
    [
      "[§]",
      '{\n§"lessons":[]}',
      JSON.stringify({ mistakes: [lesson, { action: "¶", feedback: "b", other_fixes: ["¶"] }] }, null, 1),
      jsonLines(lesson, { action: "a", feedback: "¶" }),
    ],
  ),
  importer(
    "DriftGuard",
    "a.json",
    [...DATES, "action", '{"source":"a","target":"f","frequency":2},', '{"source":"f","target":"o"},'],
    [
      JSON.stringify({
        format: "driftguard_graph",
        nodes: [
          { id: "¶", type: "action,¶", last_seen: "¶" },
          { id: "f", type: "feedback" },
        ],
        links: [{ source: "¶", target: "f", frequency: 2, created_at: "¶" }],
      }),
      '{"format":"driftguard_graph","nodes":[{"id":"a","type":"action"},{"id":"f","type":"feedback"},{"id":"o","type":"outcome"}],"links":[§]}',
    ],
  ),
  importer(
    "Markdown",
    "a.md",
    [...MARKDOWN, ...PROSE],
    [
      "§",
      "- Action: a\n  Feedback: §. Fix: §",
      "- Never use npm§",
      "# Lessons\n## §\n§",
      "---\nname: a\ndescription: §\ntype: feedback\n---\n§",
      "| action | feedback |\n|-|-|\n| § | b |",
      `| action | feedback ${WIDE_HEADER}|\n|-|-|\n§`,
    ],
  ),
  importer("Claude Code transcripts", "a.jsonl", RESULT_WRAPPERS, [
    jsonLines(
      {
        ...stamp,
        type: "assistant",
        message: { id: "m", content: [{ type: "tool_use", id: "1", name: "Bash", input: { command: "¶" } }] },
      },
      {
        ...stamp,
        type: "user",
        message: { content: [{ type: "tool_result", tool_use_id: "1", is_error: true, content: "¶" }] },
      },
      { ...stamp, type: "user", message: { content: "¶" } },
    ),
    `${jsonLines({ ...stamp, type: "user" })}§`,
  ]),
  importer("Codex rollouts", "a.jsonl", RESULT_WRAPPERS, [
    jsonLines(
      item({ type: "function_call", name: "a", namespace: "¶", arguments: "¶" }),
      item({ type: "function_call_output", output: "Exit code: 1\n¶Output:\n¶" }),
      { type: "message", content: [{ text: "¶" }] },
    ),
    jsonLines(
      item({
        type: "item_completed",
        item: { type: "CommandExecution", id: "2", command: ["ls", "¶"], exit_code: 1, stdout: "¶" },
      }),
    ),
  ]),
  importer("logs of calls", "a.jsonl", DATES, [
    jsonLines({ action: "¶", ok: false, exit_code: "¶", output: "¶", at: "¶", run: 1 }),
  ]),
  importer(
    "our log",
    "a.ndjson",
    [...JSON_FRAGMENTS, jsonLines({ ...EVENT_HEADER, type: "purged", data: {} })],
    [
      log({
        ...EVENT_HEADER,
        type: "record",
        data: {
          kind: "mistake",
          lesson: "l",
          action: "¶",
          feedback: "¶",
          metadata: { "¶": ["¶"] },
          placed: { action: placement, feedback: placement },
        },
      }),
      log({ ...EVENT_HEADER, id: "¶", project: "¶", type: "revise", data: { lesson: "l", change: "edit", fix: "¶" } }),
      `${log()}§`,
      log().replace("\n", "\n§\n"),
    ],
  ),
];
