import { describe, expect, test } from "vitest";
import { hookedAgent, libraryAgent } from "../support/guard.js";
import { manualClock } from "../support/memory.js";

// Made-up tools and wordings, which no family has a pattern for.

/** Fails and is fixed on two days. `error` and `fix` are made from each day's value. */
async function agentThatMet(tool, days) {
  const agent = await hookedAgent({}, { tool });
  for (const [at, [failed, error, fixed]] of days.entries()) {
    const day = agent.as({ session: `day ${at}` });
    await day.fails(failed, error);
    if (fixed) await day.works(fixed, "");
  }
  return agent;
}

describe("a mistake that was fixed twice is one lesson, which denies the third try and nothing near it", () => {
  test.each([
    [
      "a wrong name, deep down",
      "book",
      (n) => [{ legs: [{ dest: `c${n}` }] }, "legs.0: unexpected key dest", { legs: [{ to: `c${n}` }] }],
      { note: "dest", legs: [{ to: "x" }] },
      "use legs[].to",
    ],
    [
      "a missing name",
      "book",
      (n) => [{ to: `c${n}` }, "cabin is mandatory", { to: `c${n}`, cabin: "y" }],
      { cabin: "j" },
      "add cabin",
    ],
    [
      "a wrong type",
      "tag",
      (n) => [{ ids: `a${n}` }, "ids: wanted an array", { ids: [`a${n}`] }],
      { ids: [], note: "a1" },
      "send a list",
    ],
    [
      "a value outside a list",
      "move",
      (n) => [{ to: ["done", "over", "shut"][n] }, "to must be one of: todo, closed", { to: "closed" }],
      { to: "todo" },
      "use one of todo, closed",
    ],
    [
      "a value over a limit",
      "list",
      (n) => [{ size: 900 - 300 * n }, "size: at most 200", { size: 50 }],
      { size: 200 },
      "at most 200",
    ],
    [
      "a limit that is named after its number",
      "list",
      (n) => [{ size: 900 - 300 * n }, "size may be 200 at the most", { size: 50 }],
      { size: 200 },
      "at most 200",
    ],
    [
      "a value that is called an invalid option",
      "list",
      (n) => [
        { sortBy: ["date", "age", "kind"][n] },
        'Invalid option: expected one of "name"|"size" at sortBy',
        { sortBy: "size" },
      ],
      { sortBy: "name" },
      "use one of name, size",
    ],
    [
      "a text that is too long",
      "post",
      (n) => [{ title: "x".repeat(90 - n) }, "title is longer than 64 characters", { title: "x" }],
      { title: "y" },
      "at most 64 characters",
    ],
    [
      "a value of the wrong shape",
      "order",
      (n) => [{ id: `W100${n}` }, `Order W100${n} not found`, { id: `#W100${n}` }],
      { id: "#W7" },
      "write it as #…",
    ],
    [
      "a function that the dialect lacks",
      "query",
      (n) => [
        { sql: `SELECT getdate() FROM t${n}` },
        "Scalar function getdate is undefined",
        { sql: `SELECT now() FROM t${n}` },
      ],
      { sql: "SELECT 'getdate()' FROM t" },
      "use now()",
    ],
    [
      "a flag",
      "bash",
      (n) => [`ship app${n} --quick`, "ship: what is --quick?", `ship app${n} --fast`],
      "ship quick",
      "use --fast",
    ],
    [
      "a flag's value",
      "bash",
      (n) => [
        `ship up --on 0${n + 1}/02/2026`,
        "ship: cannot parse the date of --on",
        `ship up --on 2026-02-0${n + 1}`,
      ],
      "ship up --on 2026-05-05",
      "write it in the form NNNN-NN-NN",
    ],
    [
      "a missing flag of a script",
      "bash",
      (n) => [
        `python ops.py add u${n}`,
        "usage: ops.py add\nerror: --role is required",
        `python ops.py add u${n} --role x`,
      ],
      "python ops.py add --help",
      "add --role …",
    ],
  ])("%s", async (_, tool, day, fine, fix) => {
    const agent = await agentThatMet(tool, [day(0), day(1)]);
    const [third, , mended] = day(2);
    expect([await agent.answerTo(third), await agent.answerTo(mended), await agent.answerTo(fine)]).toEqual([
      "deny",
      "silence",
      "silence",
    ]);
    expect((await agent.lessons()).map((line) => line.split(" → ").at(-1))).toEqual([fix]);
  });
});

test("where the error and the retry agree, one failure is enough", async () => {
  const agent = await agentThatMet("list", [[{ size: 900 }, "size: at most 200", { size: 50 }]]);
  expect(await agent.answerTo({ size: 201 })).toBe("deny");
});

test("a name that fails in two sessions and has never worked is denied with no fix, unless it works in between", async () => {
  const day = ["ship deploy --profile eu", "ship: profile 'eu' does not exist"];
  const agent = await agentThatMet("bash", [day, day]);
  expect(await agent.answerTo("ship deploy api --profile eu")).toBe("deny");
  await agent.works("ship deploy --profile eu");
  expect(await agent.answerTo("ship deploy --profile eu")).toBe("silence");
});

test.each([
  ["No seats left on 'LH401'", { flight: "LH402" }],
  ["Flight 'LH401' was not found", undefined],
  ["The booking for 'LH401' is locked by another agent", { flight: "LH402" }],
])("a failure about the state of the world is never denied: %s", async (error, fixed) => {
  const day = [{ flight: "LH401" }, error, fixed];
  expect(await (await agentThatMet("book", [day, day, day])).answerTo({ flight: "LH401" })).not.toBe("deny");
});

test("a failure in unknown words does not block a guarded step for good", async () => {
  const clock = manualClock();
  const { memory } = await libraryAgent({ clock });
  const book = memory.guard(() => Promise.reject(new Error("Kein Platz auf 'LH401'")), {
    policy: "block",
    tool: "book",
  });
  const outcome = () => book({ flight: "LH401" }).catch((error) => error.code ?? "ran");
  expect([await outcome(), await outcome(), await outcome()].at(-1)).toBe("blocked");
  clock.advance(31);
  expect(await outcome()).toBe("ran");
});

test.each([
  [
    "./gradlew lintt",
    "FAILURE: Build failed with an exception.\n* What went wrong:\nTask 'lintt' not found in root project 'shop'.",
    "./gradlew lint",
  ],
  [
    "cargo test -p corelib",
    "error: package ID specification `corelib` did not match any packages",
    "cargo test -p core-lib",
  ],
  [
    "tox -e py39x",
    "ROOT: HandledError| provided environments not found in configuration file:\npy39x - did you mean py39?",
    "tox -e py39",
  ],
])("a check that names what does not exist is a mistake: %s", async (...day) => {
  const agent = await agentThatMet("bash", [day, day]);
  expect([await agent.answerTo(day[0]), await agent.answerTo(day[2])]).toEqual(["deny", "silence"]);
});

test("a misuse goes through an exported log, with its conditions", async () => {
  const agent = await agentThatMet("list", [[{ size: 900 }, "size: at most 200", { size: 50 }]]);
  const events = [];
  for await (const line of agent.exportLog(undefined)) events.push(JSON.parse(line));
  const other = await hookedAgent({}, { tool: "list" });
  await other.call("importEvents", { events: events.filter(({ type }) => type === "record" || type === "worked") });
  expect([await other.answerTo({ size: 500 }), await other.answerTo({ size: 5 })]).toEqual(["deny", "silence"]);
});

test("a tool call that is recorded as critical stops that tool with that argument", async () => {
  const agent = await hookedAgent({}, { tool: "mcp__billing__cancel_subscription" });
  await agent.memory.recordMistake({
    project: "shop",
    action: 'cancel_subscription({"mode":"now"})',
    feedback: "The customer lost a paid month.",
    severity: "critical",
  });
  expect([await agent.answerTo({ id: 7, mode: "now" }), await agent.answerTo({ id: 7, mode: "at_end" })]).toEqual([
    "deny",
    "silence",
  ]);
});
