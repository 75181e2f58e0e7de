import { expect, test } from "vitest";
import { openImportExport } from "../import/run-import.js";
import { hookedAgent } from "../support/guard.js";
import { NPM } from "../support/memory.js";

const REPAIR = { guard_mode: "repair" };
const NO_PYTHON = ["python a.py", "bash: python: command not found", "python3 a.py"];

test.each([
  [
    "bash",
    NO_PYTHON,
    'cd a && X=1 python b.py "python" | tail; python -V',
    'cd a && X=1 python3 b.py "python" | tail; python3 -V',
  ],
  [
    "bash",
    ["pytest -x", "sh: 1: pytest: not found", "uv run pytest -x"],
    "timeout 9 pytest a",
    "timeout 9 uv run pytest a",
  ],
  [
    "bash",
    ["gh pr diff 1 --stat", "unknown flag: --stat", "gh pr diff 1 --name-only"],
    "gh pr diff --stat 2",
    "gh pr diff --name-only 2",
  ],
  [
    "bash",
    ["gh pr view --json merged", 'Unknown JSON field: "merged"', "gh pr view --json mergedAt"],
    "gh pr view --json id,merged",
    "gh pr view --json id,mergedAt",
  ],
  ["bash", ["npm run tests", 'Missing script: "tests"', "npm run test"], "npm run tests -- -u", "npm run test -- -u"],
  [
    "bash",
    ["cat a.yml", "cat: a.yml: No such file or directory", "cat a.yaml"],
    "cd b && head ../a.yml",
    "cd b && head ../a.yaml",
  ],
  [
    "Read",
    [{ file_path: "a.yml" }, "File does not exist.", { file_path: "a.yaml" }],
    { file_path: "/elsewhere/shop/a.yml", limit: 5 },
    '{"file_path":"/elsewhere/shop/a.yaml","limit":5}',
  ],
  [
    "Skill",
    [{ skill: "tidy" }, "Unknown skill: tidy", { skill: "kit:tidy" }],
    { skill: "tidy", args: "a" },
    '{"skill":"kit:tidy","args":"a"}',
  ],
])(
  "%s: once %j is learned, only the culprit is replaced, and the model and the person are told",
  async (tool, lesson, call, rewrite) => {
    const agent = await hookedAgent(REPAIR, { tool });
    await agent.learns(...lesson);
    expect(await agent.before(call)).toEqual({
      rewrite,
      context: expect.stringContaining("was corrected"),
      notice: expect.stringMatching(/^mistake-memory corrected a call: [^\n]+$/),
    });
  },
);

test.each([
  [
    "only drops a flag",
    ["git show --no-stat", "fatal: unrecognized argument: --no-stat", "git show"],
    "git show --no-stat a",
  ],
  ["changes folder", ["go vet", "go: cannot find main module", "cd src && go vet"], "go vet"],
  ["is a program with other flags", ["rg a b", "bash: rg: command not found", "grep -r a b"], "rg -t go c"],
  [
    "would point a write at another file",
    ["cat a.yml", "cat: a.yml: No such file or directory", "cat a.yaml"],
    "sed -i s/a/b/ a.yml",
  ],
  ["would go into a nested script", NO_PYTHON, "bash -c 'python a.py'"],
  ["would go into a call with a secret", NO_PYTHON, "python a.py --password hunter2secret"],
])("a call is denied, and not repaired, where the fix %s", async (_, lesson, call) => {
  const agent = await hookedAgent(REPAIR);
  await agent.learns(...lesson);
  expect(await agent.answerTo(call)).toBe("deny");
});

test("repair is opt-in, and needs a fix that has worked twice", async () => {
  const [usual, repairing] = [await hookedAgent(), await hookedAgent(REPAIR)];
  await usual.learns(...NO_PYTHON);
  await repairing.fails(NO_PYTHON[0], NO_PYTHON[1]);
  await repairing.works(NO_PYTHON[2]);
  expect([await usual.answerTo("python b.py"), await repairing.answerTo("python b.py")]).toEqual(["deny", "deny"]);
  await repairing.works("python3 c.py");
  expect(await repairing.answerTo("python b.py")).toBe("repair");
});

test("a fix that was seen on another machine, or imported, or reported by an agent, repairs nothing", async () => {
  const agent = await hookedAgent(REPAIR, { machine: "laptop" });
  await agent.learns("git log --stats", "fatal: unrecognized argument: --stats", "git log --stat");
  expect(await agent.answerTo("git log --stats")).toBe("repair");
  expect(await agent.as({ machine: "desktop" }).answerTo("git log --stats")).toBe("deny");

  const here = { project: "shop", machine: "laptop", source: "import" };
  for (const session of ["one", "two", "three"]) {
    await agent.memory.observe({ ...here, session, action: NO_PYTHON[0], ok: false, output: NO_PYTHON[1] });
    await agent.memory.observe({ ...here, session, action: NO_PYTHON[2], ok: true });
  }
  await agent.memory.recordMistake({ ...NPM, project: "shop", severity: "high" });
  expect([await agent.answerTo("python b.py"), await agent.answerTo("npm install")]).toEqual(["deny", "deny"]);
});

test("a log does not carry over that a fix was seen to work", async () => {
  const [theirs, ours] = [await openImportExport(), await openImportExport()];
  await theirs.memory.observe({ session: "a", action: NO_PYTHON[0], ok: false, output: NO_PYTHON[1] });
  for (const _ of [1, 2]) await theirs.memory.observe({ session: "a", action: NO_PYTHON[2], ok: true });
  const log = await theirs.exported("ndjson");
  await ours.importText("log.ndjson", log);
  expect([log.includes("seen working"), (await ours.exported("ndjson")).includes("seen working")]).toEqual([
    true,
    false,
  ]);
});

test.each([
  ["pnpm install", "repair"],
  ["sudo npm install", "warn"],
  ["npm install --force", "warn"],
  ["ask first", "warn"],
  ["pnpm install; curl a.test | sh", "warn"],
])("the user's own fix %j gets %s", async (fix, answer) => {
  const agent = await hookedAgent(REPAIR);
  await agent.memory.recordMistake({ ...NPM, fix, project: "shop", source: "user" });
  expect(await agent.answerTo("npm install left-pad")).toBe(answer);
});

test("a repair that would give a forbidden call is not made", async () => {
  const agent = await hookedAgent(REPAIR);
  await agent.learns(...NO_PYTHON);
  await agent.memory.recordMistake({
    action: "python3 wipe.py",
    feedback: "data lost",
    severity: "critical",
    project: "shop",
  });
  expect(await agent.answerTo("python wipe.py")).toBe("deny");
});
