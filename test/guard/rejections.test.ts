import { expect, test } from "vitest";
import { hookedAgent } from "../support/guard.js";
import { agentInRepository } from "../support/repository.js";

const PUSH = "git push origin main";

test.each([
  "",
  "No",
  "wait, let's discuss",
  "why not a rebase?",
  "don't push yet",
  "I've done it, keep going",
  "actually, use the other branch",
])("a call that is rejected with %j is kept in the log, but is not briefed, warned of or recalled", async (words) => {
  const agent = await hookedAgent();
  await agent.rejects(PUSH, words);
  await agent.rejects(PUSH, words);
  const later = agent.as({ session: "later" });
  expect([await later.start(), await later.answerTo(PUSH), await later.hook({ prompt: `please ${PUSH}` })]).toEqual([
    [],
    "silence",
    {},
  ]);
  const { lessons } = await agent.memory.explore({ view: "list", project: "shop", status: "archived" });
  expect(lessons).toMatchObject([{ action: PUSH, source: "user", frequency: 2 }]);
});

test.each(["No. Don't push there, open a pull request.", "we use pull requests here"])(
  "a rejection that states a rule which does not compile is briefed and warned of: %j",
  async (words) => {
    const agent = await hookedAgent();
    await agent.rejects(PUSH, words);
    expect([await agent.start(), await agent.answerTo(`${PUSH} -v`)]).toEqual([[`- ${PUSH}: ${words}`], "warn"]);
  },
);

test("a rule that is stated about an edit holds for that file, and a remark about one does not", async () => {
  const agent = await hookedAgent({}, { tool: "Edit" });
  const edit = (name, text) => ({ file_path: `/elsewhere/shop/${name}`, old_string: "a", new_string: text });
  await agent.rejects(edit("gen/api.ts", "b"), "never edit this by hand");
  await agent.rejects(edit("src/a.ts", "b"), "don't add a comment here, use a better name instead");
  expect(await agent.start()).toEqual(["- Edit gen/api.ts: never edit this by hand"]);
  expect([await agent.answerTo(edit("gen/api.ts", "c")), await agent.answerTo(edit("src/a.ts", "b"))]).toEqual([
    "deny",
    "silence",
  ]);
});

test("the same call rejected in another session is briefed and warned of, until the user lets it run", async () => {
  const agent = await hookedAgent();
  for (const session of ["one", "two"]) await agent.as({ session }).rejects(`${PUSH} 2>&1 | tail -${session.length}`);
  expect(await agent.start()).toEqual([expect.stringMatching(/^- git push.*rejected this in several sessions$/)]);
  expect(await agent.answerTo(PUSH)).toBe("warn");
  await agent.works(PUSH);
  expect([await agent.as({ session: "later" }).start(), await agent.answerTo(PUSH)]).toEqual([[], "silence"]);
});

test.each([
  ["Never force push.", "git push --force", ["git push -f origin a", "git push --force-with-lease"], ["git push"]],
  [
    "no, never force push. Use --force-with-lease",
    "git push -f",
    ["git push origin +a"],
    ["git push --force-with-lease"],
  ],
  [
    "Never commit on main, make a branch first",
    "git commit -m a",
    ["git commit -am b"],
    ["git switch -c a && git commit"],
  ],
  ["never push to main", PUSH, ["git push", "git push origin HEAD:main"], ["git push origin a"]],
  ["Don't run the whole suite", "npm test 2>&1 | tail", ["npm run test", "npm t --silent"], ["npm test -- a.test.ts"]],
  ["use `uv run` instead of `python`", "python a.py", ["python3 b.py"], ["uv run python a.py"]],
  ["Never force push.", "git status", [], ["git push -f"]],
  ["Don't push, run the tests first", "git push", [], ["git push"]],
  ["never push, unless CI is green", "git push", [], ["git push"]],
])("%j, said of %j, denies %j in later sessions", async (words, rejected, breaking, keeping) => {
  const agent = await agentInRepository();
  const { notice } = await agent.rejects(rejected, words);
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
  if (breaking.length === 0) expect(notice).toBeUndefined();
  else expect(notice).toMatch(/^mistake-memory now stops running .* rules --mute \w+$/);
});

test("the model is asked to record a lasting rule that does not compile", async () => {
  const agent = await hookedAgent();
  expect((await agent.rejects("make ship", "never release on a Friday")).context).toContain("record_mistake");
});

test.each([
  ["From now on, sign every commit.", true],
  ["Fix the test. And never skip one again!", true],
  ["Remember to use the staging database", true],
  ["Always use tabs", true],
  ["never mind, go on", false],
  ["The build never finishes, and always fails", false],
  ["Do you remember that bug?", false],
  ['Change the text to "Never share your password"', false],
])("after the prompt %j the model is asked to record a rule: %s", async (prompt, isAsked) => {
  const agent = await hookedAgent();
  expect("context" in (await agent.hook({ prompt }))).toBe(isAsked);
});

test("a rejection that states no rule warns only by its repeats, as surely as `cues` lists it", async () => {
  const agent = await hookedAgent();
  for (const session of ["one", "two"]) await agent.as({ session }).rejects(PUSH, "wait, let's discuss");
  const { cues } = await agent.call("cues", { project: "shop" });
  const { lessons } = await agent.check(PUSH);
  expect(cues).toHaveLength(1);
  expect(lessons).toMatchObject([{ confidence: cues[0].confidence }]);
});
