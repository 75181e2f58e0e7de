import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/memory.js";
import { cliJson } from "../support/processes.js";
import { startTeamServer } from "../support/team-server.js";
import { openImportExport, writeScratchFile } from "./run-import.js";

const CENTS = "## Payment amounts are stored in cents\nDivide by 100 before a report shows them.\n";
const MAIL = "## A retry must not send the mail again\nStore a key before sending, and look for it first.\n";
const ZONES = "## Dates are in UTC\nConvert to the shop's zone before grouping by day.\n";

async function imported(text) {
  const own = await openImportExport({ embedder: "local" });
  await own.importText("lessons.md", text);
  const fixes = async () => (await own.lessons()).map(({ fix }) => fix).sort();
  return { ...own, fixes };
}

test("an edited file updates its lessons, doubles none, and leaves a removed entry alone", async () => {
  const { importText, lessons } = await imported(CENTS + MAIL + ZONES);
  const edited = [
    "## Logs are rotated hourly\nSearch the archive too.\n",
    MAIL.replace("A retry must not send the mail again", "A retry must never send mail twice"),
    CENTS.replace("Divide by 100 before a report shows them.", "Use the money helper."),
  ].join("");
  expect(await importText("lessons.md", edited)).toMatchObject({ new_lessons: 1, imported: 1, updated: 2 });
  expect(await importText("lessons.md", edited)).toMatchObject({ imported: 0, updated: 0, duplicates: 3 });
  const all = await lessons();
  expect(
    all.map(({ situation, fix, other_fixes, frequency }) => [situation, fix, other_fixes, frequency]).sort(),
  ).toEqual([
    ["A retry must never send mail twice", "Store a key before sending, and look for it first.", [], 1],
    ["Dates are in UTC", "Convert to the shop's zone before grouping by day.", [], 1],
    ["Logs are rotated hourly", "Search the archive too.", [], 1],
    ["Payment amounts are stored in cents", "Use the money helper.", [], 1],
  ]);
});

test("an edit can be made again, and taken back", async () => {
  const { importText, lessons } = await imported(CENTS);
  for (const text of [CENTS.replace("100", "1000"), CENTS.replace("a report", "any page"), CENTS]) {
    expect(await importText("lessons.md", text)).toMatchObject({ updated: 1, imported: 0 });
    expect(await lessons()).toMatchObject([{ fix: text.split("\n")[1], other_fixes: [], frequency: 1 }]);
  }
});

test("a short item that is reworded is known by its place, and a renamed file by its other entries", async () => {
  const list = (middle) => `- Pin the Node version.\n- ${middle}\n- Quote every path.\n`;
  const { importText, fixes } = await imported(list("Squash commits before merging."));
  expect(await importText("notes.md", list("Squash the commits of a long branch first."))).toMatchObject({
    updated: 1,
    duplicates: 2,
  });
  expect(await fixes()).toEqual([
    "Pin the Node version.",
    "Quote every path.",
    "Squash the commits of a long branch first.",
  ]);
});

test("a like entry of another file, or of another day, is another lesson", async () => {
  const { importPath, importText, lessons } = await openImportExport();
  const repository = scratch();
  mkdirSync(join(repository, ".git"));
  for (const part of ["web", "api"]) {
    const path = join(repository, part, "lessons.md");
    mkdirSync(dirname(path));
    writeFileSync(path, `- Start the ${part} server on a free port before the browser tests.\n`);
    await importPath(path);
  }
  await importText("journal.md", "- 2026-01-05: Run the cargo tests one at a time.\n");
  await importText("journal.md", "- 2026-02-09: Run the cargo builds and checks one at a time.\n");
  expect(await lessons()).toHaveLength(4);
});

test("what was changed in the store stays, and a forgotten lesson stays forgotten", async () => {
  const { memory, importText, lessons } = await imported(CENTS + MAIL);
  const { lessons: listed } = await memory.explore({ view: "list" });
  const idOf = (word) => listed.find(({ fix }) => fix.includes(word)).id;
  await memory.revise({ id: idOf("Divide"), change: "edit", situation: "Reporting revenue", fix: "Use the view." });
  await memory.revise({ id: idOf("key"), change: "forget" });
  await importText("lessons.md", CENTS.replace("a report", "any page") + MAIL.replace("first", "each time"));
  expect(await lessons()).toMatchObject([
    {
      situation: "Reporting revenue",
      fix: "Use the view.",
      other_fixes: ["Divide by 100 before any page shows them."],
    },
  ]);
});

test("an entry whose command has changed replaces its lesson, and the guard follows", async () => {
  const rule = (command) => `- Never run \`${command}\`; it breaks the lock file of this workspace.\n`;
  const { memory, importText, lessons } = await imported(rule("npm install"));
  expect(await importText("lessons.md", rule("npm update"))).toMatchObject({ updated: 1, imported: 0 });
  expect(await importText("lessons.md", rule("npm update"))).toMatchObject({ duplicates: 1 });
  expect(await lessons()).toMatchObject([{ action: "npm update", frequency: 1 }]);
  expect((await memory.check({ action: "npm install" })).verdict).toBe("pass");
  expect((await memory.check({ action: "npm update" })).verdict).not.toBe("pass");
});

test("an edited entry that was purged does not come back", async () => {
  const { memory, importText, lessons } = await imported(CENTS);
  const edited = CENTS.replace("a report", "any page");
  await importText("lessons.md", edited);
  await memory.purge({ id: (await memory.explore({ view: "list" })).lessons[0].id });
  for (const text of [edited, CENTS]) expect(await importText("lessons.md", text)).toMatchObject({ duplicates: 1 });
  expect(await lessons()).toEqual([]);
});

test("the pieces that an earlier release cut out of an entry become that entry", async () => {
  const { memory, importText, lessons } = await openImportExport();
  await memory.recordMany([
    { action: "mock the clock in a browser test", feedback: "the page has its own", source: "import" },
    { action: "pause for a fixed time", feedback: "the runner is slow", fix: "wait for the element", source: "import" },
  ]);
  const body =
    "- Don't mock the clock in a browser test, because the page has its own.\n- Never pause for a fixed time: the runner is slow; wait for the element.";
  const text = `## Timing is not reliable in the browser\n${body}`;
  expect(await importText("lessons.md", text)).toMatchObject({ updated: 1, imported: 0 });
  expect(await importText("lessons.md", text)).toMatchObject({ duplicates: 1 });
  await importText("lessons.md", text.replace("slow", "busy"));
  expect(await lessons()).toMatchObject([
    { action: "", feedback: "", fix: body.replace("slow", "busy"), other_fixes: [], frequency: 1 },
  ]);
});

test("an edited file is taken in through a team's server", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const { token, call } = await member("acme", "write");
  const run = (text) =>
    cliJson(["import", writeScratchFile("lessons.md", text), "--store", url, "--project", "shop"], {
      env: { MISTAKE_MEMORY_TOKEN: token },
    });
  expect(await run(CENTS + MAIL)).toMatchObject({ new_lessons: 2 });
  expect(await run(MAIL + CENTS.replace("100", "1000"))).toMatchObject({ updated: 1, duplicates: 1, imported: 0 });
  const { lessons } = await call("explore", { view: "list", project: "shop" });
  expect(lessons.map(({ fix }) => fix).sort()).toEqual([
    expect.stringMatching(/^Divide by 1000/),
    expect.stringMatching(/^Store a key/),
  ]);
}, 30_000);
