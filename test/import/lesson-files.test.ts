import { expect, test } from "vitest";
import { NPM } from "../support/memory.js";
import { importIntoEmptyMemory, openImportExport } from "./run-import.js";

const lines = (...all) => all.join("\n");
const FENCE = "```";

/** The lessons of a file, in the order of their advice. */
async function lessonsOf(text) {
  const { lessons, errors } = await importIntoEmptyMemory("lessons.md", text);
  expect(errors).toEqual([]);
  return lessons.sort((a, b) => (a.fix < b.fix ? -1 : 1));
}
const fixesOf = async (text) => (await lessonsOf(text)).map(({ fix }) => fix);

test.each([
  ["colour codes", "\x1b[31m- `npm install` → this workspace uses pnpm → `pnpm install`\x1b[0m"],
  ["arrows", "* Packages:\n  * `npm install` → this workspace uses pnpm → `pnpm install`"],
  ["labels on a line", "- **Mistake:** `npm install` — **Why:** this workspace uses pnpm — **Fix:** `pnpm install`"],
  ["plain labels on a line", "Action: npm install; Feedback: this workspace uses pnpm; Fix: pnpm install"],
  [
    "labels under an item",
    "- npm install\n  - Error: this workspace uses pnpm\n  - Fix:\n    ```sh\n    pnpm install\n    ```",
  ],
  [
    "labels under a heading",
    "## Packages\n**Mistake**: npm install\n**Cause**: this workspace uses pnpm\n\n**Rule**: pnpm install\n---",
  ],
  ["headings as labels", "## npm install\n### Problem\nthis workspace uses pnpm\n### Solution\n`pnpm install`"],
  [
    "no-break spaces",
    "- Mistake:\u00a0npm\u00a0install\n- Root\u00a0cause: this workspace uses pnpm\n- Fix: pnpm install",
  ],
  ["a cross and a tick", "- ❌ `npm install`\n- ✅ `pnpm install`\n- Why: this workspace uses pnpm"],
  ["a table", "| Mistake | Error | Fix |\n|---|:-:|---|\n| `npm install` | this workspace uses pnpm | pnpm install |"],
  ["a table of don't and do", "Don't | Do | Why\n-|-|-\n`npm install` | pnpm install | this workspace uses pnpm"],
])("Markdown with %s gives the action, the feedback and the fix", async (_, text) => {
  expect(await lessonsOf(text)).toMatchObject([NPM]);
});

test("each item of a list is advice, whole, and its section is a tag", async () => {
  const text = lines(
    "# Lessons",
    "Read this file at the start of each session.",
    "## Contents",
    "- [Billing](#billing)",
    "## Billing",
    "- Amounts are in cents, so divide by 100; the root",
    "  cause: an old import.",
    "  - Refunds too.",
    "- **Close the month first.** Reports read the closed ledger.",
    "- Commits: one change each",
    "- 2026-02-03: Invoices are numbered per country.",
    "## Template",
    "- Describe the lesson here",
  );
  expect(await lessonsOf(text)).toMatchObject([
    { situation: "Close the month first.", fix: "**Close the month first.** Reports read the closed ledger." },
    {
      action: "",
      feedback: "",
      fix: "Amounts are in cents, so divide by 100; the root cause: an old import.\n- Refunds too.",
      tags: ["billing"],
    },
    { fix: "Commits: one change each" },
    { fix: "Invoices are numbered per country.", last_seen: "2026-02-03T00:00:00.000Z" },
  ]);
});

test("what is left out is named by its line", async () => {
  const notes = [];
  const text = lines("# Lessons", "", "Notes from the team.", "", "## Git", "- Rebase first.", "- (none yet)");
  await importIntoEmptyMemory("lessons.md", text, { onNote: (_, note) => notes.push(note) });
  expect(notes).toEqual([expect.stringMatching(/not as a lesson: lines 3, 7\.$/)]);
});

test("a heading that says something is one lesson with its bullets, and its peers follow it", async () => {
  const text = lines(
    "## Queues",
    "### [hits: 3] A retry must not send the mail again",
    "- Jobs run at least once.",
    "- Store a key before sending.",
    "### 2. The worker does not reload its settings",
    "- It reads them at start.",
    "- Restart it.",
    "### Dead letters",
    "- They are kept for a week.",
    "- Replay them by id.",
  );
  expect(await lessonsOf(text)).toMatchObject([
    { situation: "The worker does not reload its settings", fix: "- It reads them at start.\n- Restart it." },
    { situation: "A retry must not send the mail again", frequency: 3, tags: ["queues"] },
    { situation: "Dead letters" },
  ]);
});

test.each([
  ["a date", "## 2026-03-01\n- Pin Node.\n- Quote paths."],
  ["a bold line", "**Tools**\n- Pin Node.\n- Quote paths."],
  ["nothing, as paragraphs", "Pin Node.\n\nQuote paths."],
  ["a repeated label", "## Tools\n**Lesson:** Pin Node.\n\n**Lesson:** Quote paths."],
])("the items under %s are lessons of their own", async (_, text) => {
  expect(await fixesOf(text)).toEqual(["Pin Node.", "Quote paths."]);
});

test("an entry under a bold line keeps all that follows it, even before the file's first section", async () => {
  const text = lines(
    "# Gotchas",
    "**The cache is per process**\n\nEach worker has its own.\n\n**Update** — there are four now.\n",
    "**Old entries expire**\n\nThey last a day.",
    "## Update log\n- Added the cache",
  );
  expect(await fixesOf(text)).toEqual([
    "**Old entries expire**\nThey last a day.",
    "**The cache is per process**\nEach worker has its own.\n**Update** — there are four now.",
  ]);
});

test("bullets right under a numbered item are its own", async () => {
  expect(await fixesOf("1. Plan first.\n- Write the steps.\n\n2. Prove it.\n- Run the tests.")).toEqual([
    "Plan first.\n- Write the steps.",
    "Prove it.\n- Run the tests.",
  ]);
});

test("an item under a heading of what not to do never reads as advice to do it", async () => {
  expect(await fixesOf("## Don't\n- Edit the lock file\n## Patterns that don't work\n- Sleeping in tests")).toEqual([
    "Don't: Edit the lock file",
    "Patterns that don't work: Sleeping in tests",
  ]);
});

test("a journal's entry has all its advice in the fix, the most direct first, and keeps unknown labels and code", async () => {
  const text = lines(
    "## 2026-01-04 - Slow search page",
    "**Problem:** Each row made a query.",
    "**Learning:** The ORM loads lazily.",
    "**Action:** Join the authors in the first query.",
    "**Measured:** 40 ms, from 900.",
    `${FENCE}sql\n# not a heading\nFix: not a label\n${FENCE}`,
    "",
    "## YYYY-MM-DD - [Title]",
    "**Learning:** [Insight]",
  );
  expect(await lessonsOf(text)).toMatchObject([
    {
      situation: "Slow search page",
      action: "",
      feedback: "Each row made a query.",
      fix: lines(
        "Join the authors in the first query.",
        "**Measured:** 40 ms, from 900.",
        `${FENCE}sql\n# not a heading\nFix: not a label\n${FENCE}`,
        "Learning: The ORM loads lazily.",
      ),
      last_seen: "2026-01-04T00:00:00.000Z",
    },
  ]);
});

test("in .learnings, the suggested fix is the fix, and the bookkeeping is not in the text", async () => {
  const entry = (id, fix) =>
    lines(
      `## [ERR-20260307-00${id}] image_build`,
      "**Logged**: 2026-03-07T10:00:00Z\n**Priority**: high\n**Status**: pending\n**Area**: infra",
      `### Summary\nBuild ${id} stopped.`,
      `### Error\n${FENCE}\nno space left\n${FENCE}`,
      "### Context\n- Command: make image",
      `### Suggested Fix\n${fix}`,
      "### Metadata\n- Tags: disk\n\n---\n",
    );
  const lessons = await lessonsOf(entry(1, "Prune old layers.") + entry(2, "Use the big runner.") + entry(3, "Wait."));
  expect(lessons).toHaveLength(3);
  expect(lessons[0]).toMatchObject({
    situation: "Build 1 stopped.",
    action: "",
    feedback: "no space left\nContext:\n- Command: make image",
    fix: "Prune old layers.",
    severity: "high",
    tags: ["image_build", "infra", "disk"],
    last_seen: "2026-03-07T10:00:00.000Z",
  });
});

test("a date or a priority that cannot be read does not cost the lesson", async () => {
  expect(await fixesOf("## 2026-02-31 - Backups\n**Priority:** P1\n**Rule:** Restore one each month.")).toEqual([
    "Restore one each month.",
  ]);
});

test("a table may have any headers, and bars in its code", async () => {
  const text = lines(
    "| Date | Source | What Went Wrong | What To Do Instead |\n|-|-|-|-|",
    "| 2026-04-01 | self | The pipe hid a failure | Check `a | b` with pipefail |",
    "",
    "| Oven | Habit |\n|-|-|",
    "| the small one | runs twenty degrees too hot |",
  );
  expect(await lessonsOf(text)).toMatchObject([
    {
      action: "",
      feedback: "The pipe hid a failure",
      fix: "Check `a | b` with pipefail",
      last_seen: "2026-04-01T00:00:00.000Z",
    },
    { fix: "Oven: the small one\nHabit: runs twenty degrees too hot" },
  ]);
});

test("labels that a file repeats in one order are parts in any language, and those that sort a list are not", async () => {
  const form = [1, 2, 3].map((at) => `## Fall ${at}\n- **Vad hände:** fel ${at}\n- **Nästa gång:** vänta ${at}`);
  expect(await lessonsOf(form.join("\n"))).toHaveLength(3);
  const sorted = ["Git", "Git", "Tests", "Docs", "Git", "Docs", "Tests", "Tests"].map(
    (topic, at) => `- **${topic}:** rule ${at}`,
  );
  expect(await lessonsOf(`## Habits\n${sorted.join("\n")}`)).toHaveLength(8);
});

test("code and comments are no lessons, and a heading gives the kind", async () => {
  const text = lines(
    `${FENCE}\n- Never run this: it is an example\n${FENCE}`,
    "<!--\n- Never do that: it is hidden\n-->",
    "## What worked\n- Action: cache the build\n- Result: twice as fast\n- Action: pin Node\n- Result: no drift",
  );
  expect((await importIntoEmptyMemory("notes.md", text)).lessons).toMatchObject([
    { kind: "success", action: "cache the build", feedback: "twice as fast" },
    { kind: "success", action: "pin Node", feedback: "no drift" },
  ]);
});

const note = (description, ...paragraphs) =>
  lines(
    "---",
    "name: a-note",
    `description: ${description}`,
    "metadata:",
    "  type: feedback",
    "---",
    "",
    paragraphs.join("\n\n"),
  );

test.each([
  ["Tests: which database", "Tests: which database"],
  [">\n  Tests and\n  databases", "Tests and databases"],
])("a memory note is one lesson, whose description %j is its situation", async (description, situation) => {
  const text = note(
    description,
    "Don't mock the database.",
    "**Why:** a migration broke.",
    "**How to apply:**",
    "- start one\n- seed it",
  );
  expect(await lessonsOf(text)).toMatchObject([
    {
      situation,
      action: "",
      feedback: "a migration broke.",
      fix: "Don't mock the database.\nHow to apply:\n- start one\n- seed it",
    },
  ]);
});

test("front matter does not make several rules one lesson, and an index of notes has none", async () => {
  const lessons = await lessonsOf(note("Rules", "Never run `npm install`.", "Never run `git push -f`."));
  expect(lessons.map(({ action }) => action)).toEqual(["git push -f", "npm install"]);
  const index = "# Memory\n- [Databases](feedback_db.md) — never mock them\n- [Role](user_role.md) — a baker";
  expect(await importIntoEmptyMemory("MEMORY.md", index)).toMatchObject({
    lessons: [],
    errors: [{ message: expect.stringMatching(/no lesson/) }],
  });
});

test.each([
  ["Never run `npm install`; use `pnpm install`", "npm install", "pnpm install"],
  ["Packages: don't use `npm install` here, it breaks the lock file.", "npm install", "npm test"],
  ["Use `pnpm install` instead of `npm install` because this workspace uses pnpm", "npm install", "pnpm install"],
  ["Never run git push --force; it overwrites commits", "git push --force", "git push"],
  ["`make all` fails with `out of memory`; use `make all -j2`", "make all", "make all -j2"],
  ["Never run `npm install`. Use `npm install --ignore-scripts`.", "npm install", "npm install --ignore-scripts"],
])("%s is kept whole, and the guard stops the command", async (rule, stopped, allowed) => {
  const { memory, importText, lessons } = await openImportExport();
  await importText("lessons.md", `- ${rule}`);
  expect(await lessons()).toMatchObject([{ action: stopped, feedback: "", fix: rule }]);
  expect((await memory.check({ action: stopped })).verdict).not.toBe("pass");
  expect((await memory.check({ action: allowed })).verdict).toBe("pass");
});

test.each(["Never use `any` in a signature.", "Don't make assumptions about the schema.", "Always run `npm test`."])(
  "%s names no command to stop",
  async (rule) => expect(await lessonsOf(`- ${rule}`)).toMatchObject([{ action: "", fix: rule }]),
);
