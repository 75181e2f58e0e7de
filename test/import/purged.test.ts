import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rawStoreBytes, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";

const MARKER = /zqxjqz/i;
const [PRIVATE, OTHER] = [
  { action: "zqxjqzdeploy --now", feedback: "zqxjqzdeploy failed", fix: "zqxjqzship" },
  { action: "npm install", feedback: "the lockfile broke", fix: "pnpm install" },
];
const jsonLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");

function file(name, text) {
  const path = join(scratch(), name);
  writeFileSync(path, text);
  return path;
}

function commandsOn(store = scratchStore()) {
  const env = { MISTAKE_MEMORY_STORE: store, MISTAKE_MEMORY_EMBEDDER: "none" };
  const run = (...words) => cliJson(words, { env });
  return {
    run,
    import: (...words) => run("import", ...words, "--project", "test"),
    async export(name, ...flags) {
      const path = join(scratch(), name);
      expect((await cli(["export", path, "--project", "test", ...flags], { env })).code).toBe(0);
      return path;
    },
    holdsMarker: () => MARKER.test(rawStoreBytes(store)),
  };
}

/** A Claude Code transcript, in which a private program is not found. */
function transcript(sessionId, timestamp = "2025-01-01T00:00:00Z") {
  const stamp = { sessionId, cwd: "/app", timestamp };
  const [id, content] = [`toolu_${sessionId}`, "Exit code 127\nbash: zqxjqzdeploy: command not found"];
  const call = { type: "tool_use", id, name: "Bash", input: { command: `zqxjqzdeploy --for ${sessionId}` } };
  return file(
    "session.jsonl",
    jsonLines([
      { ...stamp, type: "assistant", message: { id: "m", content: [call] } },
      {
        ...stamp,
        type: "user",
        message: { content: [{ type: "tool_result", tool_use_id: id, is_error: true, content }] },
      },
    ]),
  );
}

test("nothing that was imported, or exported before, brings purged text back: not after a rebuild, a move or a rename", async () => {
  const [here, elsewhere] = [commandsOn(), commandsOn()];
  const rows = [PRIVATE, OTHER].map(({ action, feedback, fix }) => `${action},${feedback},${fix}\n`);
  const sources = [
    file("a.csv", `action,feedback,fix\n${rows.join("")}`),
    file("a.jsonl", jsonLines([{ action: "zqxjqzbuild", feedback: "zqxjqzbuild broke" }])),
    file("lessons.md", "- Never run `zqxjqzwipe`: it deletes the data; use `zqxjqzsafe`\n"),
    // No id and no time.
    file(
      "calls.jsonl",
      jsonLines([{ action: "zqxjqztool a", ok: false, exit_code: 127, output: "bash: zqxjqztool: command not found" }]),
    ),
    transcript("first"),
  ];
  expect(await here.import(...sources)).toMatchObject({ new_lessons: 4, transcripts: { lessons: 2 } });
  // Its events have other ids.
  await elsewhere.import(...sources.slice(0, 3), sources[4]);
  const older = [await here.export("log.ndjson"), await here.export("old.csv"), await here.export("old-lessons.md")];
  const again = [...sources, ...older, transcript("forked")];
  await here.run("record", "--action", OTHER.action, "--feedback", OTHER.feedback, "--project", "test");
  await here.run("purge", "--source", "import", "--yes");

  await here.run("doctor", "--repair");
  expect(await here.import(...again)).toMatchObject({
    imported: 0,
    logs: { imported: 0 },
    transcripts: { lessons: 0 },
  });
  expect(here.holdsMarker()).toBe(false);

  const moved = commandsOn();
  await moved.import(await here.export("new.ndjson"));
  await moved.run("project", "rename", "test", "renamed");
  await moved.import(...again);
  await moved.import(await elsewhere.export("theirs.ndjson"));
  expect(moved.holdsMarker()).toBe(false);
  expect(await moved.run("stats", "--project", "renamed")).toMatchObject({ lessons: 1 });
}, 60_000);

test("a purge refuses neither what happens later, nor another project's import, nor a record", async () => {
  const here = commandsOn();
  const rows = file("a.jsonl", jsonLines([PRIVATE]));
  await here.import(rows, transcript("first"));
  await here.run("purge", "--project", "test", "--yes");
  expect(await here.import(rows, transcript("first"))).toMatchObject({ duplicates: 1, transcripts: { duplicates: 1 } });
  expect((await here.import(transcript("later", "2999-01-01T00:00:00Z"))).transcripts.lessons).toBe(1);
  expect((await here.run("import", rows, "--project", "other")).new_lessons).toBe(1);
  const words = ["--action", PRIVATE.action, "--feedback", PRIVATE.feedback, "--project", "test"];
  expect((await here.run("record", ...words)).status).toBe("new");
}, 30_000);

test("an older export does not bring back a purged fix of a lesson that stays", async () => {
  const here = commandsOn();
  const { id } = await here.run("record", "--action", OTHER.action, "--feedback", OTHER.feedback, "--project", "test");
  await here.run("revise", id, "--change", "edit", "--fix", "zqxjqzship", "--session", "gone");
  const older = await here.export("old.csv");
  await here.run("purge", "--session", "gone", "--yes");
  await here.import(older);
  expect(here.holdsMarker()).toBe(false);
}, 30_000);
