import { expect, test } from "vitest";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { openLocal } from "../../src/memory/open.js";
import { DAY_MS, manualClock, memoryFor, unsharedStore } from "../support/memory.js";
import { agentInRepository, writeToolCall } from "../support/repository.js";

const patch = (body) => ["apply_patch", { command: `*** Begin Patch\n${body}\n*** End Patch` }];

test.each([
  [
    { command: "git push --force" },
    ["git push -f", "cd api && sudo git -C . push origin main --force", "bash -c 'git push origin +main'"],
    ["git push", "echo git push --force", 'git commit -m "git push --force"', "git push --force --dry-run"],
  ],
  [
    { command: "--no-verify" },
    ["git commit -nm x", "git push --no-verify"],
    ["git commit -m x", "grep -- --no-verify a"],
  ],
  [{ command: "`ｇit\u00a0stash`" }, ["git stash"], ["git status"]],
  [{ command: "sudo" }, ["sudo ls", "env A=1 sudo -u a make"], ["ls", "echo sudo"]],
  [{ command: "HUSKY=0 git commit" }, ["HUSKY=0 git commit -m x"], ["git commit -m x"]],
  [{ command: "./deploy.sh" }, ["bash scripts/deploy.sh now", "./deploy.sh"], ["cat deploy.sh"]],
  [{ command: "npm run db:*" }, ["npm run db:reset"], ["npm run dev"]],
  [
    { file: "src/gen/**" },
    [
      ...[writeToolCall("src/gen/a.ts"), patch("*** Update File: src/gen/a.ts\n+x"), "echo x >> src/gen/a.ts"],
      ...[
        "cd src && sed -i s/a/b/ gen/a.ts",
        "date | tee src/gen/a",
        "mv src/gen/a.ts b.ts",
        "cp b.ts src/gen/",
        "rm -r src",
      ],
    ],
    [
      writeToolCall("src/general.ts"),
      ["Read", { file_path: "src/gen/a.ts" }],
      "cat src/gen/a.ts > b",
      "cp src/gen/a.ts b.ts",
    ],
  ],
  [{ file: "uv.lock" }, [writeToolCall("api/uv.lock"), "rm *.lock"], [writeToolCall("uv.lock.md"), "rm *.log"]],
  [
    { content: "DROP TABLE" },
    [
      writeToolCall("a.sql", "DROP TABLE a;"),
      'psql -c "DROP TABLE a"',
      "psql <<E\nDROP TABLE a\nE",
      ["sql", "DROP TABLE a"],
    ],
    [
      ...['grep -r "DROP TABLE" .', "sed -i 's/DROP TABLE/--/' a.sql"],
      ["Edit", { file_path: "a.sql", old_string: "DROP TABLE a", new_string: "DROP TABLE b" }],
    ],
  ],
  [
    { file: "*.ts", content: "console.log" },
    [writeToolCall("a.ts", `${"// filler\n".repeat(4000)}console.log(1)${"// filler\n".repeat(4000)}`)],
    [writeToolCall("a.js", "console.log(1)"), writeToolCall("a.ts", "log(1)")],
  ],
  [{ command: "git commit", content: "WIP" }, ['git commit -m "WIP: a"'], ["git commit -m done", "echo WIP"]],
  [{ tool: "mcp__github__*" }, [["mcp__github__merge", {}]], [["mcp__linear__merge", {}], "gh pr merge"]],
  [
    { command: "git commit", branch: "main" },
    ["git commit -m x", "git switch -c fix && git switch main && git commit"],
    ["git checkout -b fix && git commit -m x", "git status"],
  ],
  [
    { command: "npm install", folder: "api" },
    ["cd api/src && npm i", "npm --prefix api install"],
    ["npm i", "cd apis && npm i"],
  ],
  [{ command: "pytest", folder: "." }, ["pytest"], ["cd api && pytest"]],
])("the when %j stops what it says, and nothing else", async (when, breaking, keeping) => {
  const agent = await agentInRepository();
  await agent.forbid(when);
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
});

test("a file that must stay out of git is not swept in by `git add -A`", async () => {
  const agent = await agentInRepository({ "a.ts": "" });
  await agent.forbid({ command: "git add", file: "notes/*.md" });
  expect(await agent.stopped(["git add -A", "git add notes/plan.md"])).toEqual(["git add notes/plan.md"]);
  agent.write("notes/plan.md", "");
  expect(await agent.stopped(["git add -A", "git add .", "git add a.ts", "git add -u"])).toEqual([
    "git add -A",
    "git add .",
  ]);
});

test("a text that a file already holds is not added by writing the file again", async () => {
  const agent = await agentInRepository({ "a.py": "print(1)" });
  await agent.forbid({ content: "print(" });
  const twice = writeToolCall("a.py", "print(1); print(2)");
  expect(await agent.stopped([writeToolCall("a.py", "x = 2; print(1)"), twice])).toEqual([twice]);
});

test("unless_after holds until the command has passed since the last write", async () => {
  const agent = await agentInRepository();
  await agent.forbid({ command: "git commit", unless_after: "npm test" });
  const verdict = async (command = "git commit -m x") => (await agent.check(command)).verdict;
  expect(await verdict()).toBe("block");
  await agent.fails("npm test", "1 failing");
  await agent.works("npm test | tail -3", "Tests: 2 failed, 3 passed");
  await agent.works("npm install test");
  expect(await verdict()).toBe("block");
  await agent.works("npm run test 2>&1 | tail -3", "Tests: 0 failed, 5 passed");
  await agent.works("git add -A && echo message > /tmp/message");
  expect(await verdict()).toBe("pass");
  expect(await verdict("echo x > a.ts && git commit -am x")).toBe("block");
  expect(await agent.answerTo("git commit -m x")).toBe("deny");

  await agent.as({ tool: "Write" }).works({ file_path: "a.ts", content: "x" });
  expect([await verdict(), await verdict("npm test; git commit -m x")]).toEqual(["block", "block"]);
  expect(await verdict("npm test && git add . && git commit -m x")).toBe("pass");
});

test("a denied call goes through when it is repeated, and after two overrides the rule is quiet for the session", async () => {
  const agent = await agentInRepository();
  const { id } = await agent.forbid({ command: "git push" }, { fix: "Let the user push." });
  const denial = await agent.before("git push");
  expect(denial.deny).toContain(`lesson ${id}: The user said not to. → Let the user push.`);
  expect(denial.notice).toMatch(/^mistake-memory stopped a call that breaks lesson [^\n]+$/);
  expect(await agent.as({ agent: "sub" }).before("git push")).toHaveProperty("deny");
  expect(await agent.before("git push")).toEqual({ notice: expect.stringContaining("let a repeated call through") });
  expect(await agent.before("git push origin a")).toHaveProperty("deny");
  expect(await agent.before("git push origin a")).not.toHaveProperty("deny");
  expect(await agent.before("git push origin b")).toEqual({});
  expect(await agent.answerTo("git push origin b")).toBe("deny");
});

test("the same commit after another edit is no override", async () => {
  const agent = await agentInRepository();
  await agent.forbid({ command: "git commit", unless_after: "make test" });
  expect(await agent.before("git commit -am x")).toHaveProperty("deny");
  await agent.works("make test");
  expect(await agent.before("git commit -am x")).toEqual({});
  await agent.works("echo y > a.c");
  expect(await agent.before("git commit -am x")).toHaveProperty("deny");
});

test("a critical rule never goes through by repetition: the person is asked, or it is denied again", async () => {
  const agent = await agentInRepository();
  await agent.forbid({ command: "terraform destroy" }, { severity: "critical" });
  for (let tries = 0; tries < 4; tries++) expect((await agent.before("terraform destroy")).deny).toContain("critical");
  const call = { tool: "bash", action: "terraform destroy" };
  expect(await agent.hook({ call, canAsk: true })).toEqual({ ask: expect.stringContaining("The user said not to.") });
});

test("in warn mode a warning takes the place of the denial", async () => {
  const agent = await agentInRepository({}, { guard_mode: "warn" });
  await agent.forbid({ command: "git push" }, { severity: "critical" });
  expect(await agent.before("git push")).toEqual({ context: expect.stringContaining("this call breaks a rule") });
  expect(await agent.check("git push")).toMatchObject({ verdict: "warn", lessons: [{ cue: "running `git push`" }] });
});

test("a lesson's own fix does not break its rule, and its action is no second rule", async () => {
  const agent = await agentInRepository();
  await agent.forbid(
    { command: "pytest" },
    { action: "make all", fix: "Use `uv run pytest`, not `pytest -x`.", severity: "high" },
  );
  expect(await agent.stopped(["pytest -x", "uv run pytest -x", "make all"])).toEqual(["pytest -x"]);
});

test("a call is not repaired into one that breaks a rule", async () => {
  const agent = await agentInRepository({}, { guard_mode: "repair" });
  await agent.learns("gh pr diff --stat", "unknown flag: --stat", "gh pr diff --name-only");
  expect(await agent.answerTo("gh pr diff --stat")).toBe("repair");
  await agent.forbid({ command: "gh pr diff --name-only" });
  expect(await agent.answerTo("gh pr diff --stat")).toBe("deny");
});

test.each([
  [{}, /empty/],
  ["never push", /JSON object/],
  [[{ command: "ls" }], /JSON object/],
  [{ comand: "ls" }, /unknown field "comand"/],
  [{ command: ["a", "b"] }, /must be text/],
  [{ command: "^git\\s+push" }, /regular expression/],
  [{ command: "cd api && npm i" }, /one command/],
  [{ command: "*" }, /name a program/],
  [{ command: "ls", folder: "/home/a" }, /relative/],
  [{ content: `ghp_${"a1B2".repeat(9)}` }, /secret/],
  ...[
    { file: "**" },
    { file: "*.*" },
    { tool: "Bash" },
    { tool: "*" },
    { content: "e" },
    { branch: "main" },
    { unless_after: "ls" },
  ].map((when) => [when, /nearly every call/]),
])("the when %j is refused with the reason, and the lesson is kept", async (when, reason) => {
  const memory = await memoryFor({ embedder: "none" });
  const { id, when_refused, stops } = await memory.recordMistake({ action: "did it", feedback: "no", when });
  expect([when_refused, stops]).toEqual([expect.stringMatching(reason), undefined]);
  await expect(memory.revise({ id, change: "edit", when })).rejects.toThrow(reason);
  const { lessons } = await memory.explore({ view: "list" });
  expect(lessons).toMatchObject([{ id }]);
  expect(lessons[0].when).toBeUndefined();
});

test("records that merge keep each of their rules, and an edit replaces or removes them", async () => {
  const agent = await agentInRepository();
  const same = { action: "edited a generated file" };
  await agent.forbid({ file: "a.json" }, same);
  const { id, stops } = await agent.forbid({ file: "b.json" }, same);
  expect(stops).toEqual(["writing to `b.json`", "writing to `a.json`"]);
  const calls = ["rm a.json", "rm b.json", "rm c.json"];
  const after = async (change) => {
    await agent.memory.revise({ id, ...change });
    return agent.stopped(calls);
  };
  expect(await agent.stopped(calls)).toEqual(["rm a.json", "rm b.json"]);
  expect(await after({ change: "wrong" })).toEqual([]);
  expect(await after({ change: "edit", when: '{"file":"c.json"}' })).toEqual(["rm c.json"]);
  expect(await after({ change: "forget" })).toEqual([]);
  expect((await agent.forbid({ file: "c.json" }, same)).when_refused).toMatch(/restore/);
  expect(await after({ change: "restore" })).toEqual(["rm c.json"]);
  expect(await after({ change: "edit", when: "none" })).toEqual([]);
});

test("a rule outlasts a prune and a rebuild, holds everywhere if it is global, and ends when it expires", async () => {
  const clock = manualClock();
  const { memory, context } = await openLocal({ store: unsharedStore(), embedder: "none", project: "shop", clock });
  const expires_at = new Date(clock().getTime() + 400 * DAY_MS);
  await memory.recordMistake({
    action: "pushed",
    feedback: "no",
    when: { command: "git push" },
    project: "global",
    expires_at,
  });
  const verdict = async () => (await memory.check({ action: "git push" })).verdict;
  clock.advance(300);
  await memory.prune({ project: "global" });
  await context.store.write((tx) => rebuildFromLog(tx));
  expect(await verdict()).toBe("block");
  clock.advance(200);
  expect(await verdict()).toBe("pass");
  await memory.close();
});
