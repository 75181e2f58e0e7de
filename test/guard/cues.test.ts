import { expect, test } from "vitest";
import { libraryAgent, PYTEST_NOT_FOUND } from "../support/guard.js";
import { longTraceback } from "../support/memory.js";

test.each([
  ["pytest tests/test_cart.py", "block"],
  ["cd app && CI=1 timeout 60 pytest -q", "block"],
  ["bash -lc 'pytest -q'", "block"],
  ["pytest | tail -5", "block"],
  ["echo pytest", "pass"],
  ["grep -r pytest .", "pass"],
  ['git commit -m "run pytest; pytest is slow"', "pass"],
  ["cat > notes.md <<EOF\npytest -x\nEOF", "pass"],
  ["pip install pytest && pytest", "pass"],
  ["which pytest && pytest", "pass"],
  ["pytest || python -m unittest", "pass"],
  [".venv/bin/pytest", "pass"],
  ["python -m pytest", "pass"],
])("once pytest was missing, %j gets %s", async (action, verdict) => {
  const agent = await libraryAgent();
  await agent.fails(...PYTEST_NOT_FOUND);
  expect(await agent.in("second").verdict(action)).toBe(verdict);
});

const json = JSON.stringify;

test.each([
  ["bash", "rg foo", "zsh: command not found: rg", "rg -n bar src", "grep foo"],
  [
    "bash",
    "python3 -m yaml",
    "/usr/bin/python3: No module named yaml",
    "python3 -c 'import yaml'",
    "python3 -c 'import json'",
  ],
  [
    "bash",
    "node -e \"require('left-pad')\"",
    "Error: Cannot find module 'left-pad'",
    "node - <<EOF\nconst pad = require('left-pad')\nEOF",
    "node -e 1",
  ],
  [
    "bash",
    "git comit -m a",
    "git: 'comit' is not a git command. See 'git --help'.",
    "git comit --amend",
    "git commit -m a",
  ],
  ["bash", "npm run tests", 'npm error Missing script: "tests"', "npm run tests -- --watch", "npm run test"],
  ["bash", "ls --colour src", "ls: unrecognized option '--colour'", "ls -l --colour", "diff --colour a b"],
  [
    "sql",
    "SELECT * FROM cars",
    "Table 'garage.cars' doesn't exist",
    "select count(*) from owners o join cars c on c.id = o.car",
    "SELECT cars FROM owners WHERE note = 'from cars'",
  ],
  [
    "sql",
    "SELECT o.email FROM owners o",
    "ERROR: column o.email does not exist",
    "SELECT email FROM owners",
    "SELECT email FROM dealers",
  ],
  [
    "query",
    json({ sql: "SELECT * FROM cars" }),
    "no such table: cars",
    json({ sql: "DELETE FROM cars" }),
    json({ sql: "SELECT * FROM car" }),
  ],
  [
    "create_issue",
    json({ title: "a", labelz: ["x"] }),
    "Unknown parameter: labelz",
    json({ title: "b", labelz: ["y"] }),
    json({ title: "labelz" }),
  ],
])(
  "%s: after %s fails, a call with the same culprit is blocked and another is not",
  async (tool, failed, output, same, other) => {
    const agent = await libraryAgent({}, tool);
    await agent.fails(failed, output);
    const later = agent.in("second");
    expect([await later.verdict(same), await later.verdict(other)]).toEqual(["block", "pass"]);
  },
);

test.each([
  [
    "bash",
    (n) => `shipit release --region mars-1 app${n}`,
    "E4417 no capacity in 'mars-1'",
    "shipit release --region earth-2 app1",
  ],
  [
    "deploy",
    (n) => json({ region: "mars-1", app: `app${n}` }),
    "E4417 no capacity in 'mars-1'",
    json({ region: "earth-2", app: "app1" }),
  ],
])(
  "%s: an error of no known family blames what it names, once that has a record",
  async (tool, call, output, other) => {
    const agent = await libraryAgent({}, tool);
    await agent.fails(call(1), output);
    expect(await agent.in("second").verdict(call(2))).toBe("pass");
    await agent.in("second").fails(call(2), output);
    expect([await agent.in("third").verdict(call(3)), await agent.in("third").verdict(other)]).toEqual([
      "warn",
      "pass",
    ]);
  },
);

test.each([
  ["grep -r todo src", "", 1],
  ["git diff --exit-code", "-a\n+b", 1],
  ["diff a.txt b.txt", "1c1\n< error: a\n---\n> b", 1],
  ["test -f .env", "", 1],
  ["npm test", "1 failing\n  AssertionError: expected 1 to equal 2", 1],
  ["pytest", "E  ModuleNotFoundError: No module named 'x'\n===== 1 failed, 4 passed in 0.2s =====", 1],
  ["python check.py", longTraceback("AssertionError"), 1],
  ["curl -f https://api.test", "429 Too Many Requests", 22],
  ["npm run dev", "", 130],
])("%s is an expected failure and no mistake, however often it fails", async (action, output, code) => {
  const agent = await libraryAgent();
  for (const session of ["a", "a", "b", "c"])
    expect((await agent.in(session).fails(action, output, code)).status).toBe("expected");
  expect([await agent.in("c").verdict(action), (await agent.memory.stats()).lessons]).toEqual(["pass", 0]);
});

test("a script that fails, is edited and runs again is not warned, and makes no lesson", async () => {
  const agent = await libraryAgent();
  for (const _ of [1, 2, 3, 4]) {
    expect(await agent.verdict("python repro.py")).toBe("pass");
    await agent.fails("python repro.py", longTraceback("KeyError: 'id'"));
    await agent.works("sed -i 's/a/b/' repro.py");
  }
  expect((await agent.memory.stats()).lessons).toBe(0);
});

test("a script that imports a missing module is known by the text that was written to it", async () => {
  const agent = await libraryAgent();
  const write = (file, module) => `cat > ${file} <<'EOF'\nimport ${module}\nprint(1)\nEOF`;
  await agent.works(write("a.py", "yaml"));
  await agent.fails("python a.py", longTraceback("ModuleNotFoundError: No module named 'yaml'"));
  const later = agent.in("second");
  await later.works(`${write("b.py", "yaml")}\n${write("c.py", "json")}`);
  expect([await later.verdict("python b.py"), await later.verdict("python c.py")]).toEqual(["warn", "pass"]);
});

test.each([
  ["bash", PYTEST_NOT_FOUND, "pip install pytest==8.1"],
  ["bash", PYTEST_NOT_FOUND, "pip install -r requirements.txt"],
  ["bash", PYTEST_NOT_FOUND, "pytest -q"],
  ["sql", ["SELECT * FROM cars", "no such table: cars"], "CREATE TABLE cars (id int)"],
])("%s: %j is no longer warned, in any session, after %s", async (tool, failure, cure) => {
  const agent = await libraryAgent({}, tool);
  for (const _ of [1, 2, 3]) await agent.fails(...failure);
  expect(await agent.verdict(failure[0])).toBe("warn");
  await agent.works(cure);
  expect([await agent.verdict(failure[0]), await agent.in("second").verdict(failure[0])]).toEqual(["pass", "pass"]);
});

test("a missing file is warned of until it is made", async () => {
  const agent = await libraryAgent();
  await agent.fails("cat conf/app.yml", "cat: conf/app.yml: No such file or directory");
  expect([await agent.verdict("head conf/app.yml"), await agent.verdict("touch conf/app.yml")]).toEqual([
    "warn",
    "pass",
  ]);
  await agent.works("cp app.example.yml conf/app.yml");
  expect(await agent.verdict("head conf/app.yml")).toBe("pass");
});

test("after rm -rf build failed, ls build gets no warning", async () => {
  const agent = await libraryAgent();
  const failure = { action: "rm -rf build", feedback: "rm: cannot remove 'build': Permission denied" };
  await agent.memory.recordMistake(failure);
  for (const _ of [1, 2]) await agent.fails(failure.action, failure.feedback);
  expect([
    await agent.verdict("rm -rf build"),
    await agent.verdict("ls build"),
    await agent.verdict("rm -rf dist"),
  ]).toEqual(["warn", "pass", "pass"]);
});

test("cues stay in their project, and check changes nothing", async () => {
  const agent = await libraryAgent();
  await agent.fails(...PYTEST_NOT_FOUND);
  const before = await agent.memory.stats();
  expect(await agent.check("pytest")).toMatchObject({
    verdict: "block",
    lessons: [{ cue: "pytest", action: "pytest", feedback: "pytest: command not found" }],
  });
  expect(await agent.memory.check({ project: "other", action: "pytest" })).toEqual({
    verdict: "pass",
    confidence: 0,
    lessons: [],
  });
  expect(await agent.memory.stats()).toEqual(before);
});

test("an empty call passes and teaches nothing, and a missing one is refused", async () => {
  const agent = await libraryAgent();
  expect([(await agent.fails("", "Query was empty")).status, await agent.verdict(" ")]).toEqual(["expected", "pass"]);
  await expect(agent.memory.check({})).rejects.toThrow(/"action" is required/);
});
