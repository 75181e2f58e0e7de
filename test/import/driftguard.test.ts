import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { scratch } from "../support/memory.js";
import { importIntoEmptyMemory, openImportExport } from "./run-import.js";

const day = (number) => `2025-01-0${number}T00:00:00.000Z`;
const ROLES = { push: "action", pull: "action", denied: "feedback", late: "outcome", angry: "outcome" };

function graphOf(edges, roles = (role) => [role], key = "edges") {
  const nodes = Object.entries(ROLES).map(([id, role]) => ({ type: roles(role), last_seen: day(9), id }));
  const links = edges.map(([source, target, frequency, at]) => ({ source, target, frequency, created_at: day(at) }));
  return { directed: true, multigraph: false, graph: {}, nodes, [key]: links };
}
const stored = (graph, format_version = 2) =>
  JSON.stringify({ format: "driftguard_graph", format_version, graph }, null, 2);
const chain = (times) => [
  ["push", "denied", times, 1],
  ["denied", "late", times, 1],
];
const LESSON = {
  action: "push",
  feedback: "denied",
  outcome: "late",
  frequency: 3,
  first_seen: day(1),
  last_seen: day(9),
};

test.each([
  ["format 2", stored(graphOf(chain(3)))],
  ["format 1 with links", stored(graphOf(chain(3), String, "links"), 1)],
  ["a bare graph", JSON.stringify(graphOf(chain(3), String))],
])("%s keeps its counts and dates", async (_, text) => {
  expect(await importIntoEmptyMemory("a.json", text)).toMatchObject({
    errors: [],
    lessons: [{ ...LESSON, kind: "mistake" }],
  });
});

test("a store that has grown adds only the difference, and a newer format is refused", async () => {
  const { importText, lessons } = await openImportExport();
  for (const times of [2, 3, 3]) await importText("driftguard_success_graph.json", stored(graphOf(chain(times))));
  expect(await importText("a.json", stored(graphOf(chain(1)), 3))).toMatchObject({
    imported: 0,
    errors: [{ line: 0 }],
  });
  expect(await lessons()).toMatchObject([{ ...LESSON, kind: "success" }]);
});

test("through a shared feedback, an action gets no outcome that is not proven to be its own", async () => {
  const shared = (at) => [...chain(1), ["pull", "denied", 1, 2], ["denied", "angry", 1, at]];
  const outcomes = async (edges) =>
    (await importIntoEmptyMemory("a.json", stored(graphOf(edges)))).lessons.map(({ outcome }) => outcome);
  expect(await outcomes(shared(2))).toEqual(["late", "angry"]);
  expect(await outcomes(shared(3))).toEqual(["late", null]);
});

test("a SQLite store is read with its WAL, and is left as it was", async () => {
  const file = join(scratch(), "graph.sqlite3");
  const database = new Sqlite(file);
  database.exec(`pragma journal_mode = wal;
    create table nodes (text, type, embedding, frequency, first_seen, last_seen);
    create table edges (src, dst, frequency, weight, created_at);`);
  for (const [id, role] of Object.entries(ROLES))
    database.prepare("insert into nodes values (?, ?, null, 3, null, ?)").run(id, role, day(9));
  for (const [from, to] of chain(3)) database.prepare("insert into edges values (?, ?, 3, 1, ?)").run(from, to, day(1));
  const files = () => readdirSync(dirname(file)).map((name) => [name, readFileSync(join(dirname(file), name), "hex")]);
  const before = files();
  const { importPath, lessons } = await openImportExport();
  expect(await importPath(file)).toMatchObject({ imported: 1, errors: [] });
  expect([await lessons(), files()]).toMatchObject([[LESSON], before]);

  database.exec("drop table edges").close();
  expect((await importPath(file)).errors).toMatchObject([{ message: expect.stringMatching(/without DriftGuard's/) }]);
});
