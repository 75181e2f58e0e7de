// What was purged is imported again, from each kind of file.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onBothStores, wordFor } from "./both-stores.mjs";
import { runCli } from "./stores.mjs";

const MARKER = "zqxjqz";
const jsonLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const lessonOf = (name) => ({ action: `${name} --all`, feedback: `${name} broke the build` });
const notFound = (name) => `bash: ${name}: command not found`;
const timestamp = "2025-01-01T00:00:00Z";

function claudeCall(name) {
  const line = (type, content) => ({
    timestamp,
    sessionId: "one",
    cwd: "/app",
    type,
    message: { id: name, content: [content] },
  });
  return [
    line("assistant", { type: "tool_use", id: name, name: "Bash", input: { command: name } }),
    line("user", {
      type: "tool_result",
      tool_use_id: name,
      is_error: true,
      content: `Exit code 127\n${notFound(name)}`,
    }),
  ];
}

function codexCall(name) {
  const line = (payload) => ({ timestamp, type: "response_item", payload: { call_id: name, ...payload } });
  return [
    line({ type: "function_call", name: "shell_command", arguments: JSON.stringify({ command: name }) }),
    line({ type: "function_call_output", output: `Exit code: 127\nWall time: 0 seconds\nOutput:\n${notFound(name)}` }),
  ];
}

/** Each file's text, given the names of its private programs. */
const FILES = {
  "rows.csv": (names) => `action,feedback\n${names.map((name) => Object.values(lessonOf(name)).join()).join("\n")}`,
  "rows.jsonl": (names) => jsonLines(names.map(lessonOf)),
  "rows.json": (names) => JSON.stringify({ mistakes: names.map(lessonOf) }, null, 1),
  "lessons.md": (names) => names.map((name) => `- Never run \`${name}\`: it broke the build\n`).join(""),
  "calls.jsonl": (names) =>
    jsonLines(names.map((action) => ({ action, ok: false, exit_code: 127, output: notFound(action) }))),
  "claude.jsonl": (names) => jsonLines(names.flatMap(claudeCall)),
  "codex.jsonl": (names) =>
    jsonLines([{ timestamp, type: "session_meta", payload: { id: "two", cwd: "/app" } }, ...names.flatMap(codexCall)]),
};

export const reimport = ({ home }) =>
  onBothStores(home, async (newStore) => {
    const folder = mkdtempSync(join(home, "files-"));
    const files = Object.entries(FILES).map(([name, textOf], file) => {
      writeFileSync(join(folder, name), textOf([0, 1, 2].map((at) => MARKER + wordFor(10 * file + at))));
      return join(folder, name);
    });
    const run = (store, ...words) => runCli(store, [...words, "--embedder", "none"]);
    const exported = async (store, name) => {
      const file = join(mkdtempSync(join(home, "export-")), name);
      await run(store, "export", file);
      return file;
    };
    const markersIn = async (store) =>
      new Set(readFileSync(await exported(store, "log.ndjson"), "utf8").match(/zqxjqz[a-z]+/g)).size;

    const [store, moved] = [await newStore(), await newStore()];
    await run(store, "import", ...files);
    const before = await markersIn(store);
    for (const name of ["log.ndjson", "export.csv", "export-lessons.md"]) files.push(await exported(store, name));
    await run(store, "purge", "--source", "import", "--yes");
    const stages = {
      "the purge": async () => store,
      "a repair": () => run(store, "doctor", "--repair").then(() => store),
      "a move to another store": async () =>
        run(moved, "import", await exported(store, "log.ndjson")).then(() => moved),
    };
    const rows = [];
    for (const [after, prepare] of Object.entries(stages)) {
      const target = await prepare();
      const { reply } = await run(target, "import", ...files);
      const back = await markersIn(target);
      const ok = before === 3 * Object.keys(FILES).length && reply?.files === files.length && back === 0;
      rows.push({ after, files: reply?.files, "purged texts": before, "came back": back, ok });
    }
    return rows;
  });
