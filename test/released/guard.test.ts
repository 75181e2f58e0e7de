import { expect, test } from "vitest";
import { eventsIn } from "../maintenance/stores.js";
import { hookedAgent } from "../support/guard.js";
import { released } from "./files.js";

test("what the guard of format 2 captured stays whole, and only its real mistakes are briefed and denied", async () => {
  const store = released(2, "guard.db");
  const before = eventsIn(store);
  const agent = await hookedAgent({ store }, { session: "today" });
  expect(await agent.lessons()).toHaveLength(8);
  expect((await agent.start()).sort()).toEqual([
    expect.stringMatching(/^- git push origin main: never push to main$/),
    "- npm publish: a broken release",
    expect.stringMatching(/^- pytest: command not found → cd app && python -m pytest/),
    "- rm -rf data: those were the orders",
    expect.stringMatching(/^- shop\/conf\/app.yml: does not exist → /),
  ]);

  const calls = [
    "pytest -q",
    "rm -r -f ./data/",
    "npm publish",
    "git push origin main",
    "mise run lint 2>&1",
    "git stash",
  ];
  const answers = [];
  for (const call of calls) answers.push(await agent.answerTo(call));
  expect(answers).toEqual(["deny", "deny", "deny", "warn", "silence", "silence"]);
  expect(eventsIn(store)).toEqual(before);
});

test("a culprit that format 2 knew goes on counting in its old lesson", async () => {
  const agent = await hookedAgent({ store: released(2, "guard.db") }, { session: "today" });
  await agent.fails("pytest", "bash: pytest: command not found");
  expect(await agent.lessons()).toHaveLength(8);
  expect((await agent.as({ session: "later" }).check("pytest")).lessons).toMatchObject([
    { cue: "pytest", frequency: 4 },
  ]);
});
