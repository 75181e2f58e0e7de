import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test, vi } from "vitest";
import { memoryFor, NPM, SALT, scratchStore } from "../support/memory.js";

/** A memory whose actions and feedbacks are many enough to be in sqlite-vec's table. */
async function filledMemory() {
  const memory = await memoryFor({ store: scratchStore() });
  const fillers = Array.from({ length: 40 }, (_, at) => ({
    action: `deploy service ${at}`,
    feedback: `port ${at} is taken`,
  }));
  await memory.recordMany([SALT, NPM, CENTS, ...fillers]);
  await memory.recall({ query: "salt" });
  return memory;
}

const CENTS = {
  situation: "writing a query about revenue or payments",
  action: "Summed payments.amount and reported the result as dollars in the quarterly report.",
  feedback: "The total was a hundred times too high. The column payments.amount is stored in cents.",
  fix: "Divide payments.amount by 100 before you show it. Round only at the end.",
};

/** The statements that some work runs, other than those that begin and end a transaction. */
async function statementsOf(work: () => Promise<unknown>): Promise<string[]> {
  const database = new Sqlite(":memory:");
  const statement = Object.getPrototypeOf(database.prepare("select 1"));
  database.close();
  const prepared = ["all", "get", "run", "iterate"].map((method) => vi.spyOn(statement, method));
  const unprepared = vi.spyOn(Sqlite.prototype, "exec");
  onTestFinished(() => {
    for (const spy of [...prepared, unprepared]) spy.mockRestore();
  });
  await work();
  return [
    ...prepared.flatMap((spy) => spy.mock.contexts.map(({ source }) => source)),
    ...unprepared.mock.calls.map(([text]) => text),
  ].filter((text) => !/^(?:begin|commit|pragma user_version)/.test(text));
}

test.each([
  ["a command", "npm install left-pad"],
  ["an error", "Error: port 7 is taken"],
  ["a task", "write a query for last quarter's revenue"],
])("a recall of %s runs at most 6 statements", async (_, query) => {
  const memory = await filledMemory();
  const statements = await statementsOf(async () => {
    expect((await memory.recall({ query })).lessons).not.toEqual([]);
  });
  expect(statements.length).toBeLessThanOrEqual(6);
});

test.each([
  ["a command", { action: "pytest -x", feedback: "pytest: command not found", outcome: "no test ran" }],
  [
    "a command with a fix, in a session",
    { action: "git push", feedback: "no upstream", fix: "git push -u", session: "a" },
  ],
  [
    "prose",
    {
      situation: "changing the schema of the orders table",
      action: "Added a column with a default in one step while the shop was open.",
      feedback: "The table was locked for ten minutes. Customers could not check out.",
      fix: "Add the column without a default. Fill it in batches afterwards.",
    },
  ],
])("a new record of %s runs at most 30 statements", async (_, report) => {
  const memory = await filledMemory();
  await memory.recordMistake({ action: "make build", feedback: "no rule to make target", session: "a" });
  const statements = await statementsOf(async () => {
    expect(await memory.recordMistake(report)).toMatchObject({ status: "new" });
  });
  expect(statements.length).toBeLessThanOrEqual(30);
});
