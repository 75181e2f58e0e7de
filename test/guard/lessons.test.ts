import { expect, test } from "vitest";
import { renderRecall } from "../../src/render/recall.js";
import { openStore } from "../../src/store/open.js";
import { notesOnShelf } from "../../src/store/queries/notes.js";
import { libraryAgent, PYTEST_NOT_FOUND } from "../support/guard.js";
import { manualClock, memoryFor, NPM, rawStoreBytes, scratchStore } from "../support/memory.js";

test("a sure failure is one lesson at once, whatever call carried it, and is embedded like any other", async () => {
  const store = scratchStore();
  const agent = await libraryAgent({ store });
  const { status, id } = await agent.fails(...PYTEST_NOT_FOUND);
  await agent.fails("pytest tests/test_cart.py", PYTEST_NOT_FOUND[1], 127);
  await agent.in("second").fails("cd app && pytest", PYTEST_NOT_FOUND[1], 127);
  expect(status).toBe("recorded");

  const memory = await memoryFor({ store });
  expect((await memory.recall({ query: "run the tests with pytest" })).lessons).toMatchObject([
    { id, frequency: 3, source: "hook" },
  ]);
  expect(await memory.stats()).toMatchObject({
    lessons: 1,
    health: { pending: 0 },
    guard: { calls: 3, failures: 3, warnings: 2, warned_failed: 2 },
  });
});

test("a similar call that works is the fix: unconfirmed until it has worked twice", async () => {
  const agent = await libraryAgent();
  await agent.fails(...PYTEST_NOT_FOUND);
  await agent.works("which -a python3");
  const { status, id } = await agent.works("python3 -m pytest -x");
  expect(status).toBe("fixed");

  const later = agent.in("second");
  expect(await later.check("pytest -q")).toMatchObject({
    verdict: "block",
    lessons: [{ id, fix: "python3 -m pytest", unconfirmed: true }],
  });
  expect((await later.fails("pytest -q", PYTEST_NOT_FOUND[1], 127)).lessons).toMatchObject([
    { id, fix: "python3 -m pytest" },
  ]);
  await later.works("python3 -m pytest -q");
  const { verdict, lessons } = await agent.in("third").check("pytest -q");
  expect([verdict, lessons[0].unconfirmed]).toEqual(["block", undefined]);
  expect((await agent.memory.recall({ query: "python3 -m pytest" })).lessons).toMatchObject([{ id, similarity: 1 }]);
});

const NO_UPSTREAM = ["git push", "fatal: The current branch login has no upstream branch.", 128];
const REJECTED = ["git commit -m a", "error: the pre-commit hook refused it", 1];
const NO_FILE = ["cat conf/app.yml", "cat: conf/app.yml: No such file or directory", 1];

test.each([
  [NO_UPSTREAM, "git push --set-upstream origin login", "add --set-upstream …"],
  [["npm install", "npm error code EUNSUPPORTEDPROTOCOL", 1], "pnpm install", "pnpm install"],
  [["python app.py", "sh: 1: python: not found", 127], "python3 app.py", "python3"],
  [["npm run biuld", 'npm error Missing script: "biuld"', 1], "npm run build", "npm run build"],
  [NO_FILE, "cat config/app.yml", "config/app.yml"],
  [NO_FILE, "cat README.md", null],
  [NO_FILE, "ls conf", null],
  [NO_UPSTREAM, "git status", null],
  [NO_UPSTREAM, "git pull", null],
  [NO_UPSTREAM, "git push --force", null],
  [NO_UPSTREAM, "git push -f origin login", null],
  [NO_UPSTREAM, "sudo git push", null],
  [NO_UPSTREAM, "git push || true", null],
  [NO_UPSTREAM, "git push 2>&1 | tail -1", null],
  [NO_UPSTREAM, "git push --help", null],
  [REJECTED, "git commit --no-verify -m a", null],
  [REJECTED, "HUSKY=0 git commit -m a", null],
  [REJECTED, "git commit -m a", null],
  [PYTEST_NOT_FOUND, "echo pytest -x", null],
])("after %j, the fix that %j shows is %j", async (failure, next, fix) => {
  const agent = await libraryAgent();
  await agent.fails(...failure);
  await agent.works(next);
  const { lessons } = await agent.memory.recall({ query: failure[0] });
  expect(lessons.flatMap((lesson) => lesson.fix ?? [])).toEqual(fix ? [fix] : []);
});

test("where the same call works after an install, the install is the fix", async () => {
  const agent = await libraryAgent();
  await agent.fails(...PYTEST_NOT_FOUND);
  await agent.works("pip install pytest");
  await agent.works(PYTEST_NOT_FOUND[0]);
  expect((await agent.memory.recall({ query: PYTEST_NOT_FOUND[1] })).lessons).toMatchObject([
    { fix: "pip install pytest" },
  ]);
});

test("after a failure, the fix of a recorded lesson with the same error is offered", async () => {
  const agent = await libraryAgent();
  await agent.memory.recordMistake({
    action: "publish my branch",
    feedback: NO_UPSTREAM[1],
    fix: "git push -u origin HEAD",
  });
  expect(
    (await agent.fails("git push", "fatal: The current branch cart has no upstream branch.", 128)).lessons,
  ).toMatchObject([{ fix: "git push -u origin HEAD" }]);
  expect((await agent.fails("git pull", "fatal: refusing to merge unrelated histories", 128)).lessons).toEqual([]);
});

test.each([
  [NPM, ["npm install", "cd web && npm install lodash"], ["pnpm install", "npm test", "echo npm install"]],
  [{ ...NPM, action: "ran `npm install` in the root", project: "global" }, ["npm install"], ["npm ci"]],
  [
    { action: "git push --force", feedback: "overwrote commits" },
    ["git push origin main --force"],
    ["git push", "git push --force-with-lease"],
  ],
  [
    { action: "git push", feedback: "no upstream", fix: "git push --set-upstream origin a" },
    ["git push"],
    ["git push --set-upstream origin b"],
  ],
  [
    { action: "make", feedback: "wrong folder", fix: "cd build && make" },
    ["make", "make -j4"],
    ["cd build && make", "make clean"],
  ],
  [
    { action: "DELETE FROM orders", feedback: "no where clause" },
    ["DELETE FROM orders"],
    ["DELETE FROM orders WHERE id = 1"],
  ],
  [{ ...NPM, source: "import" }, ["npm install"], ["pnpm install"]],
  [{ ...NPM, expires_at: "2020-01-01" }, [], ["npm install"]],
])("a recorded lesson becomes a cue: case %#", async (lesson, warned, passed) => {
  const agent = await libraryAgent();
  await agent.memory.recordMistake(lesson);
  for (const action of warned) expect([action, await agent.verdict(action)]).toEqual([action, "warn"]);
  for (const action of passed) expect([action, await agent.verdict(action)]).toEqual([action, "pass"]);
});

test("a severe lesson blocks, unless a setting turns that off; successes lower its cue's confidence", async () => {
  const [agent, gentle] = [await libraryAgent(), await libraryAgent({ guard_mode: "warn" })];
  for (const { memory } of [agent, gentle]) await memory.recordMistake({ ...NPM, severity: "high" });
  expect([await agent.verdict(NPM.action), await gentle.verdict(NPM.action)]).toEqual(["block", "warn"]);
  const verdicts = [];
  for (const _ of [1, 2, 3, 4]) verdicts.push(await agent.works(NPM.action).then(() => agent.verdict(NPM.action)));
  expect(verdicts).toEqual(["warn", "warn", "warn", "pass"]);
});

test("a rejection that states a rule is the user's lesson at once", async () => {
  const agent = await libraryAgent();
  await agent.memory.observe({
    action: "git push origin main",
    ok: false,
    rejected: true,
    output: "open a pull request instead",
  });
  expect((await agent.check("git push origin main")).lessons).toMatchObject([
    { source: "user", feedback: "open a pull request instead" },
  ]);
});

test("a report that arrives twice counts once, and recalled text is not recorded again", async () => {
  const { memory, fails } = await libraryAgent();
  const report = {
    session: "first",
    call_id: "1",
    action: PYTEST_NOT_FOUND[0],
    ok: false,
    output: PYTEST_NOT_FOUND[1],
  };
  expect([(await memory.observe(report)).status, (await memory.observe(report)).status]).toEqual([
    "recorded",
    "duplicate",
  ]);
  await memory.observe({ ...report, call_id: "2" });
  await fails("pytest -x", renderRecall(await memory.recall({ query: "pytest" })));
  expect((await memory.stats()).most_repeated).toMatchObject([{ frequency: 2 }]);
});

test("being given as a warning counts as being seen when pruning", async () => {
  const clock = manualClock();
  const agent = await libraryAgent({ clock });
  await agent.memory.recordMany(
    ["terraform destroy", "helm uninstall shop"].map((action) => ({
      action,
      feedback: `${action} took the shop down`,
    })),
  );
  clock.advance(100);
  await agent.works("terraform destroy");
  expect((await agent.memory.prune({ min_frequency: 2 })).lessons).toMatchObject([{ action: "helm uninstall shop" }]);
});

test("successful calls and secrets are never stored, and an agent in a loop cannot fill the log", async () => {
  const store = scratchStore();
  const agent = await libraryAgent({ store });
  await agent.works("cat quarterly-numbers.txt");
  for (let n = 0; n < 60; n++)
    await agent.fails(`deployer --token hunter2secret ${n}`, "deployer: command not found", 127);
  expect(await agent.memory.stats()).toMatchObject({ lessons: 1, health: { events: 20 }, guard: { calls: 61 } });
  expect(rawStoreBytes(store)).not.toMatch(/quarterly-numbers|hunter2secret/);
});

test("the sessions that the guard remembers are capped", async () => {
  const store = scratchStore();
  const agent = await libraryAgent({ store });
  for (let n = 0; n < 576; n++) await agent.in(`session ${n}`).works("ls");
  const opened = await openStore(store, "default");
  expect(await opened.read((tx) => notesOnShelf(tx, "session", undefined)).finally(opened.close)).toHaveLength(300);
});
