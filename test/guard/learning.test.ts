import { writeFileSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { IN_BACKGROUND } from "../../src/calls/parsed-call.js";
import { answerHook } from "../../src/hooks/answer.js";
import { hookedAgent } from "../support/guard.js";
import { DAY_MS, scratch } from "../support/memory.js";
import { agentInRepository, repositoryWith } from "../support/repository.js";

const inSessions = async (agent, count, work) => {
  for (let n = 0; n < count; n++) await work(agent.as({ session: `day ${n}` }), n);
};
const later = (agent) => agent.as({ session: crypto.randomUUID() });
const missingScript = (name) => `npm error Missing script: "${name}"`;

describe("the guard looks before it speaks", () => {
  test("of a program that is on the PATH by now", async () => {
    const bin = scratch();
    vi.stubEnv("PATH", `${bin}${delimiter}${process.env.PATH}`);
    onTestFinished(() => vi.unstubAllEnvs());
    const agent = await agentInRepository();
    await agent.fails("frobnicate x", "bash: frobnicate: command not found", 127);
    expect([await agent.answerTo("frobnicate y"), (await later(agent).start()).length]).toEqual(["deny", 1]);
    writeFileSync(join(bin, "frobnicate"), "", { mode: 0o755 });
    expect([await agent.answerTo("frobnicate y"), await later(agent).start()]).toEqual(["silence", []]);
  });

  test("but not of one that only the hook's PATH has", async () => {
    const agent = await agentInRepository();
    await agent.fails("node a.js", "bash: node: command not found", 127);
    expect(await agent.answerTo("node b.js")).toBe("deny");
  });

  test.each([
    ["npm run lint", missingScript("lint"), "package.json", '{"scripts": {"lint": "biome check"}}'],
    ["make docs", "make: *** No rule to make target 'docs'.  Stop.", "Makefile", "docs: build\n\ttrue\n"],
  ])("of a script that somebody has added: %s", async (action, error, file, text) => {
    const agent = await agentInRepository();
    await agent.fails(action, error);
    expect(await agent.answerTo(action)).toBe("deny");
    agent.write(file, text);
    expect([await agent.answerTo(action), await later(agent).start()]).toEqual(["silence", []]);
  });
});

test("a denial says what the error suggested", async () => {
  const agent = await hookedAgent();
  await agent.fails(
    "pnpm lint",
    ' ERR_PNPM_RECURSIVE_EXEC_FIRST_FAIL  Command "lint" not found\n\nDid you mean "pnpm check:lint"?',
  );
  expect((await later(agent).before("pnpm lint")).deny).toContain('Did you mean "pnpm check:lint"?');
});

test("a file under the home folder is learned, for that machine alone", async () => {
  const agent = await hookedAgent({}, { tool: "Read", machine: "laptop" });
  const notes = { file_path: "/home/dev/notes/style" };
  await inSessions(agent, 2, async (day) => {
    await day.fails(notes, "File does not exist.");
    await day.works({ file_path: "/home/dev/notes/style.md" });
  });
  expect(await agent.lessons()).toEqual(["~/notes/style: File does not exist. → ~/notes/style.md"]);
  expect([await agent.answerTo(notes), await agent.as({ machine: "desktop" }).answerTo(notes)]).toEqual([
    "deny",
    "silence",
  ]);
});

test("files that are too large are one lesson and one line, and each is denied", async () => {
  const agent = await hookedAgent({}, { tool: "Read" });
  const file = (n) => ({ file_path: `/elsewhere/shop/big${n}.go` });
  await inSessions(agent, 3, (day, n) =>
    day.fails(file(n), `File content (4000${n} tokens) exceeds maximum allowed tokens`),
  );
  expect(await agent.lessons()).toHaveLength(1);
  expect(await later(agent).start()).toEqual([
    expect.stringMatching(/^- Read big\d.go, big\d.go, big\d.go: too large/),
  ]);
  expect([await agent.answerTo(file(1)), await agent.answerTo(file(9))]).toEqual(["deny", "silence"]);
});

test("a fault that breaks every call of a program is one lesson, which covers the next call", async () => {
  const agent = await hookedAgent();
  for (const action of ["cargo build", "cargo test -p api", "cargo fmt"])
    await agent.fails(action, "error: toolchain '1.98.0' is not installed");
  expect(await agent.lessons()).toEqual(["cargo: error: toolchain '1.98.0' is not installed"]);
  expect([await agent.answerTo("cargo doc"), await agent.answerTo("cargo +stable doc")]).toEqual(["deny", "silence"]);
  await agent.works("cargo check");
  expect(await agent.answerTo("cargo doc")).toBe("silence");
});

test("a server that times out in two sessions is denied in the third, unless it is run in the background", async () => {
  const agent = await hookedAgent();
  await agent.fails("npm run dev", "Command timed out after 2m 0s\nready on :3000", 143);
  expect(await agent.answerTo("npm run dev")).toBe("silence");
  await later(agent).fails("npm run dev", "Command timed out after 2m 0s", 143);
  expect((await later(agent).before("npm run dev")).deny).toContain("run it in the background");
  for (const action of [`npm run dev${IN_BACKGROUND}`, "npm run dev &", "timeout 5 npm run dev"])
    expect(await agent.answerTo(action)).toBe("silence");
});

test("a fix that has since failed in other sessions is retired", async () => {
  const agent = await hookedAgent();
  await agent.learns("npm run lint", missingScript("lint"), "npm run check");
  await inSessions(agent, 3, (day) => day.fails("npm run check", missingScript("check")));
  expect((await later(agent).check("npm run lint")).lessons).toMatchObject([{ action: "npm run lint", fix: null }]);
});

test("a selector in either spelling is one lesson", async () => {
  const agent = await hookedAgent();
  const error = 'None of the selected packages has a "typecheck" script';
  await agent.fails("pnpm --filter api typecheck", error);
  expect(await agent.answerTo("pnpm -F api run typecheck")).toBe("deny");
  await later(agent).fails("pnpm -F api run typecheck", error);
  expect([(await agent.lessons()).length, (await later(agent).start()).length]).toEqual([1, 1]);
});

test("two folders that are in no repository do not share a missing script", async () => {
  const agent = await hookedAgent({}, { project: "default", cwd: "/elsewhere/one" });
  await agent.fails("npm run lint", missingScript("lint"));
  expect([
    await agent.answerTo("npm run lint"),
    await agent.as({ cwd: "/elsewhere/two" }).answerTo("npm run lint"),
  ]).toEqual(["deny", "silence"]);
});

describe("a finding", () => {
  const write = async (agent, name, event = {}) => {
    const call = { tool: "Write", action: JSON.stringify({ file_path: `/elsewhere/shop/${name}`, content: "x" }) };
    expect(await agent.hook({ call, ...event })).toEqual({});
    return (
      (await agent.hook({ results: [{ ...call, ok: true, output: "" }], ...event })).context
        ?.split("\n")
        .slice(3, -1) ?? []
    );
  };
  const RUFF = "api/a.py:3:1: F401 [*] `os` imported but unused";

  test.each([
    ["a.py", RUFF, "- F401: `os` imported but unused"],
    ["a.py", "B006 Do not use mutable defaults\n --> api/a.py:3:9", "- B006: Do not use mutable defaults"],
    [
      "a.py",
      "a.py:1:0: C0114: Missing module docstring (missing-module-docstring)",
      "- missing-module-docstring: C0114: Missing module docstring",
    ],
    [
      "a.tsx",
      "/elsewhere/shop/b.ts\n  4:7  error  Unexpected any  @typescript-eslint/no-explicit-any",
      "- @typescript-eslint/no-explicit-any: Unexpected any",
    ],
    [
      "a.ts",
      "b.ts:2:1 lint/style/useConst  FIXABLE  ━━━━\n\n  × This let is never reassigned.",
      "- useConst: This let is never reassigned.",
    ],
    [
      "a.go",
      "cmd/b.go:9:2: Error return value is not checked (errcheck)",
      "- errcheck: Error return value is not checked",
    ],
    [
      "a.rs",
      "error: needless return\n --> src/b.rs:4:5\n  = note: `-D clippy::needless_return` implied by `-D warnings`",
      "- needless_return: needless return",
    ],
    [
      "a.rb",
      "b.rb:1:5: C: [Correctable] Style/StringLiterals: Prefer single quotes.",
      "- Style/StringLiterals: Prefer single quotes.",
    ],
    ["a.go", "b.go:9:2: error is not nil (nilerr)", "- nilerr: error is not nil"],
    ["a.yaml", "b.yaml:3:1: [error] too many blank lines (empty-lines)", "- empty-lines: too many blank lines"],
    ["a.yaml", "b.yaml\n  3:1   error    too many blank lines  (empty-lines)", "- empty-lines: too many blank lines"],
    ["a.ts", "b.ts:2:1 lint/style/useConst  FIXABLE  ━━━━", "- useConst"],
    ["a.sh", "In b.sh line 3:\necho $x\n     ^-- SC2086 (info): Double quote it.", "- SC2086: Double quote it."],
    [
      "a.md",
      'docs/b.md:7 error MD040/fenced-code-language Give a language [Context: "```"]',
      "- MD040: Give a language",
    ],
  ])("of two sessions is told once, at the first write of such a file: %s, %j", async (name, output, line) => {
    const agent = await hookedAgent();
    await inSessions(agent, 2, async (day) => {
      expect(await write(day, name)).toEqual([]);
      await day.fails("just lint", output);
    });
    const third = later(agent);
    expect([
      await third.start(),
      await write(third, "x.txt"),
      await write(third, name),
      await write(third, name),
    ]).toEqual([[], [], [line], []]);
    expect(await third.before("just lint")).toEqual({});
  });

  test.each([
    ["just lint", "a.ts(3,1): error TS2304: Cannot find name 'x'.\na.go:3:1: undefined: x (typecheck)"],
    ["just lint", "a.py:3: error: Bad argument  [arg-type]\nFound 1 error in 1 file (checked 2 source files)"],
    ["just lint", "cmd/a.go:1: : # example.com/shop/cmd [example.com/shop/cmd.test]\ncmd/b.go:3:1: undefined: x"],
    ["just test", "FAILED tests/a.py::test_a - AssertionError\n=== 1 failed ==="],
    ["cat lint.txt", RUFF],
  ])("is not made of a type error, a failing test or a quote: %s, %j", async (action, output) => {
    const agent = await hookedAgent();
    await inSessions(agent, 3, (day) => day.fails(action, output));
    expect(await agent.lessons()).toEqual([]);
  });

  test("fades when it has stopped recurring", async () => {
    const agent = await hookedAgent();
    await inSessions(agent, 2, (day) => day.fails("ruff check", RUFF));
    expect(await write(later(agent), "a.py", { at: Date.now() + 60 * DAY_MS })).toEqual([]);
  });

  test("that makes a commit hook refuse is briefed with the command that cured it", async () => {
    const agent = await hookedAgent();
    await inSessions(agent, 2, async (day) => {
      await day.fails(
        "git commit -m a",
        "[warn] src/a.ts\n[warn] Code style issues found in 1 file.\nhusky - pre-commit script failed",
      );
      await day.works("npm run format");
      await day.works("git add -A && git commit -m a");
    });
    expect(await later(agent).start()).toEqual([expect.stringMatching(/not formatted.*→ npm run format$/)]);
  });
});

test("a call that goes into another repository teaches that one, and meets its lessons and rules", async () => {
  const [here, there] = [repositoryWith().root, repositoryWith({ "AGENTS.md": "Never run `make deploy`.\n" }).root];
  const words = ["claude", "--store", join(scratch(), "memory.db"), "--embedder", "none"];
  const hook = (cwd, command, event) =>
    answerHook(words, { cwd, session_id: crypto.randomUUID(), tool_name: "Bash", tool_input: { command }, ...event });
  const isDenied = async (cwd, command) =>
    (await hook(cwd, command, { hook_event_name: "PreToolUse" }))?.hookSpecificOutput.permissionDecision === "deny";
  const goThere = `cd ${relative(here, there)} && `;
  await hook(here, `${goThere}npm run lint`, {
    hook_event_name: "PostToolUseFailure",
    error: `Exit code 1\n${missingScript("lint")}`,
  });
  const calls = [
    [there, "npm run lint"],
    [here, `${goThere}npm run lint`],
    [here, `${goThere}make deploy`],
    [here, "npm run lint"],
  ];
  const denied = [];
  for (const [cwd, command] of calls) denied.push(await isDenied(cwd, command));
  expect(denied).toEqual([true, true, true, false]);
});
