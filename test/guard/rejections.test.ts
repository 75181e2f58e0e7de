import { expect, test } from "vitest";
import { hookedAgent } from "../support/guard.js";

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

test.each(["never push to main", "No. Don't push there, open a pull request.", "we use pull requests here"])(
  "a rejection that states a rule is briefed and warned of: %j",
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
    "warn",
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
