import { relative } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "./scratch.js";

const SETTINGS = ["--store", "past.db", "--embedder", "none"];
const note = (text) => `---\nname: a-note\ndescription: Planning dinners\ntype: user\n---\n${text}\n`;
const LESSON_FILES = {
  "project/.claude/napkin.md": "- Quote every path.\n",
  "project/.jules/bolt.md": "## 2026-01-04 - Slow search\n**Learning:** Join the authors.\n",
  "project/.learnings/ERRORS.md": "- Prune old layers.\n",
  "project/MISTAKES.md": "- Pin Node.\n",
  "project/tasks/lessons.md": "- Amounts are in cents.\n",
};
const OTHER_FILES = Object.fromEntries(
  [
    "AGENTS.md",
    "CLAUDE.md",
    "lessons/loops.md",
    "course/lessons.md",
    "docs/02-lessons.md",
    "node_modules/a/MISTAKES.md",
    ".learnings/FEATURE_REQUESTS.md",
  ].map((name) => [`project/${name}`, "- This is no lesson.\n"]),
);

function projectWithLessons() {
  const own = scratch({
    "project/.git/HEAD": "ref: refs/heads/main\n",
    ...LESSON_FILES,
    ...OTHER_FILES,
    ".claude/projects/-other/memory/diet.md": note("This is another project's."),
    ".claude/projects/-other/s1.jsonl": `${JSON.stringify({ type: "user", sessionId: "s1", message: { content: "hi" } })}\n`,
  });
  const notes = `.claude/projects/${own.path("project").replace(/[^a-zA-Z0-9]/g, "-")}/memory`;
  own.write(`${notes}/diet.md`, note("Leave out peanuts."));
  own.write(`${notes}/MEMORY.md`, "- [Diet](diet.md) — no peanuts\n");
  const fixes = async () => {
    const { stdout } = await own.cli(["export", "--format", "markdown", ...SETTINGS]);
    return [...stdout.matchAll(/Fix: `(.*)`/g)].map(([, fix]) => fix).sort();
  };
  return { ...own, fixes };
}

const IN_REPOSITORY = [
  "Amounts are in cents.",
  "Join the authors.",
  "Pin Node.",
  "Prune old layers.",
  "Quote every path.",
];

test("init shows a project's lesson files and notes, and imports them only with --import", async () => {
  const { cli, path, fixes } = projectWithLessons();
  const { stdout } = await cli(["init", "--yes", ...SETTINGS]);
  expect(stdout).toMatch(/lesson files:\n(?:.*\n){4} {2}tasks.lessons\.md\n {2}1 Claude Code memory note in /);
  expect(await fixes()).toEqual([]);

  const { code, stdout: json } = await cli(["init", "--yes", "--import", "--json", ...SETTINGS]);
  const { files, status } = JSON.parse(json).lesson_files;
  expect([code, status]).toEqual([0, "imported"]);
  expect(files.slice(0, -1).map((file) => relative(path(""), file).replaceAll("\\", "/"))).toEqual(
    Object.keys(LESSON_FILES),
  );
  expect(await fixes()).toEqual([...IN_REPOSITORY, "Leave out peanuts."].sort());
}, 60_000);

test("importing a folder finds the same files", async () => {
  const { cli, fixes } = projectWithLessons();
  await cli(["import", ".", ...SETTINGS]);
  expect(await fixes()).toEqual(IN_REPOSITORY);
}, 30_000);
