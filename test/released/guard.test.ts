import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { hasPreviousRelease, previousRelease } from "../../tools/previous-release.mjs";
import { eventsIn } from "../maintenance/stores.js";
import { hookedAgent } from "../support/guard.js";
import { memoryFor, scratch } from "../support/memory.js";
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

test.skipIf(!hasPreviousRelease)("what format 2 learned under keys of its own is still denied", async () => {
  const store = join(scratch(), "memory.db");
  const { openMemory } = await import(pathToFileURL(join(previousRelease(), "../index.js")).href);
  const old = await openMemory({ store, project: "shop", embedder: "none" });
  const mistakes = [
    ["npm run typecheck", 'npm error Missing script: "typecheck"', "npm run type-check"],
    ["gh pr diff 12 --stat", "unknown flag: --stat", "gh pr diff 12"],
    ["git lg", "git: 'lg' is not a git command. See 'git --help'.", "git log"],
    ["cat conf/app.yml", "cat: conf/app.yml: No such file or directory", "cat conf/app.yaml"],
    ["python a.py", "bash: python: command not found", "python3 a.py"],
    ["python3 -c 'import yaml'", "ModuleNotFoundError: No module named 'yaml'", "uv run python -c 'import yaml'"],
  ];
  for (const session of ["one", "two", "three"])
    for (const [action, output, fix] of mistakes) {
      await old.observe({ session, action, ok: false, exit_code: 1, output });
      await old.observe({ session, action: fix, ok: true });
    }
  const calls = mistakes.flatMap(([action, , fix]) => [action, fix]);
  const stoppedBy = async (memory) => {
    const verdicts = await Promise.all(calls.map((action) => memory.check({ session: "new", action })));
    return calls.filter((_, at) => verdicts[at].verdict === "block");
  };
  const before = await stoppedBy(old);
  await old.close();
  expect(before).toEqual(expect.arrayContaining(["npm run typecheck", "gh pr diff 12 --stat"]));
  const after = await stoppedBy(await memoryFor({ store, project: "shop", embedder: "none" }));
  expect(after).toEqual(expect.arrayContaining(before));
  expect(after.filter((call) => !mistakes.some(([action]) => action === call))).toEqual([]);
});
