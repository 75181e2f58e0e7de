import { expect, test } from "vitest";
import { findLessonInProse } from "../../src/import/prose.js";
import { NPM } from "../support/memory.js";
import { importIntoEmptyMemory } from "./run-import.js";

test.each([
  [
    "a rule",
    "# Notes\n\n- Never run `npm install`: this workspace uses pnpm; use `pnpm install`",
    "use `pnpm install`",
  ],
  [
    "a wrapped rule",
    "1. Use `pnpm install` instead of `npm install`\n   because this workspace uses pnpm",
    "Use `pnpm install`",
  ],
  ["colour codes", "\x1b[31m- `npm install` → this workspace uses pnpm → `pnpm install`\x1b[0m"],
  ["arrows", "* Packages:\n  * `npm install` → this workspace uses pnpm → `pnpm install`"],
  ["labels on a line", "- **Mistake:** `npm install` — **Why:** this workspace uses pnpm — **Fix:** `pnpm install`"],
  [
    "labels under an item",
    "- npm install\n  - Error: this workspace uses pnpm\n  - Fix:\n    ```sh\n    pnpm install\n    ```",
  ],
  [
    "labels under a heading",
    "## Packages\n**Mistake**: npm install\n**Cause**: this workspace uses pnpm\n\n**Rule**: pnpm install",
  ],
  ["headings as labels", "## npm install\n### Problem\nthis workspace uses pnpm\n### Solution\n`pnpm install`"],
  ["a cross and a tick", "- ❌ `npm install`\n- ✅ `pnpm install`\n- Why: this workspace uses pnpm"],
  ["a table", "| Mistake | Error | Fix |\n|---|:-:|---|\n| `npm install` | this workspace uses pnpm | pnpm install |"],
])("Markdown with %s gives the lesson", async (_, text, fix = NPM.fix) => {
  expect(await importIntoEmptyMemory("LESSONS.md", text)).toMatchObject({ errors: [], lessons: [{ ...NPM, fix }] });
});

test("items without a lesson are reported, code and comments are skipped, and a heading gives the kind", async () => {
  const text = [
    "- The API is in src/api",
    "```\n- Never run this: it is an example\n```",
    "<!--\n- Never do that: it is hidden\n-->",
    "## What worked\n- Action: cache the build\n- Result: twice as fast\n- Action: pin Node\n- Result: no drift",
  ].join("\n");
  expect(await importIntoEmptyMemory("AGENTS.md", text)).toMatchObject({
    errors: [{ line: 1, message: expect.stringMatching(/No lesson/) }],
    lessons: [
      { kind: "success", action: "cache the build", feedback: "twice as fast" },
      { kind: "success", action: "pin Node" },
    ],
  });
});

test.each([
  [
    "The parser is wrong because it splits on every comma, which breaks quoted cells. It should track quotes.",
    { action: "it splits on every comma", feedback: "which breaks quoted cells.", fix: "It should track quotes." },
  ],
  [
    "I restarted the server during the backup. The backup failed. Next time, I will wait for it.",
    {
      action: "I restarted the server during the backup",
      feedback: "The backup failed.",
      fix: "Next time, I will wait for it.",
    },
  ],
  [
    "Two tests failed. The problem is that the cache is never cleared.",
    { action: "the cache is never cleared", feedback: "Two tests failed." },
  ],
  [
    "`make -j` fails with `out of memory`; use `make -j2`",
    { action: "make -j", feedback: "fails with `out of memory`", fix: "use `make -j2`" },
  ],
  ["I deployed the site and all went well.", undefined],
  ["Always use pnpm.", undefined],
  ["Don't forget to run the tests.", undefined],
])("%s", (text, lesson) => expect(findLessonInProse(text)).toEqual(lesson));

test("the share of free texts in which a lesson was found is reported", async () => {
  const rows = ["I pushed to main, but it was rejected with an error.", "Fine."].map((reflection) =>
    JSON.stringify({ reflection }),
  );
  expect(await importIntoEmptyMemory("a.jsonl", rows.join("\n"))).toMatchObject({
    reflections: { read: 2, taken: 1 },
    errors: [{ line: 2 }],
  });
});

const note = (description, ...paragraphs) =>
  ["---", "name: a-note", `description: ${description}`, "type: feedback", "---", "", paragraphs.join("\n\n")].join(
    "\n",
  );

test.each([
  [
    "labels",
    note("Real databases", "Don't mock the database.", "**Why:** a migration broke.", "**How to apply:** run `db up`."),
    { action: "mock the database", feedback: "a migration broke.", fix: "run `db up`." },
  ],
  [
    "plain paragraphs",
    note(
      "Deploys",
      "`make deploy` failed because the VPN was down.",
      "It took an hour.",
      "Always run `vpn up` before deploying.",
    ),
    { action: "make deploy", fix: "Always run `vpn up` before deploying." },
  ],
  [
    "its rule in the description, and a list",
    note(
      "Never run `npm install`",
      "# Packages",
      "It spoils the lock file.",
      "**How to apply:**",
      "- use pnpm\n- from the root",
    ),
    { action: "npm install", feedback: "It spoils the lock file.", fix: "use pnpm\nfrom the root" },
  ],
])("a memory note with front matter and %s is one lesson that keeps its advice", async (_, text, lesson) => {
  expect((await importIntoEmptyMemory("note.md", text)).lessons).toMatchObject([lesson]);
});

test("front matter does not make several rules one lesson", async () => {
  const { lessons } = await importIntoEmptyMemory(
    "rules.md",
    note("Rules", "Never run `npm install`.", "Never run `git push -f`."),
  );
  expect(lessons.map(({ action }) => action).sort()).toEqual(["git push -f", "npm install"]);
});
