import { expect, test } from "vitest";
import { hookedAgent } from "../support/guard.js";

const ROOT = "/elsewhere/shop";
const file = (path, more = {}) => ({ file_path: `${ROOT}/${path}`, ...more });

// Each row: the tool, a failing call and its error, another call with the same culprit, and a similar one without it.
test.each([
  ["bash", "timeout 9 make", "zsh:1: command not found: timeout", "timeout 60 npm test", "make"],
  ["bash", "rg a", "bash: Zeile 1: rg: Befehl nicht gefunden.", "rg b", "grep a"],
  ["bash", "rg a", "bash: ligne 1: rg : commande introuvable", "rg b", "grep a"],
  ["bash", "rg a", "zsh: commande introuvable: rg", "rg b", "grep a"],
  ["bash", "rg a", "bash: rg: no se encontró la orden", "rg b", "grep a"],
  ["bash", "rg a", "bash: rg: команда не найдена", "rg b", "grep a"],
  ["bash", "rg a", "bash: rg：未找到命令", "rg b", "grep a"],
  ["bash", "ls --colour", "ls: Unbekannte Option »--colour«", "ls -l --colour", "ls --color"],
  [
    "bash",
    "git log --no-stat",
    "fatal: unrecognized argument: --no-stat",
    "git -C api --no-pager log --no-stat",
    "git show --no-stat",
  ],
  [
    "bash",
    "gh pr diff 1 --stat",
    "unknown flag: --stat",
    "for n in 1 2; do gh -R a/b pr diff $n --stat; done",
    "gh pr view --stat",
  ],
  [
    "bash",
    "uv run pytest --timeout=9",
    "pytest: error: unrecognized arguments: --timeout=9",
    "pytest --timeout 5",
    "pytest -x",
  ],
  ["bash", "ls -P | grep -oP a", "grep: invalid option -- P", "grep -Pi b c", "ls -P | grep -o a"],
  ["bash", "cargo deny check", "error: no such command: `deny`", "cargo +nightly deny list", "cargo check"],
  [
    "bash",
    "pnpm run start:dev",
    "ERR_PNPM_NO_SCRIPT  Missing script: start:dev",
    "pnpm start:dev -v",
    "pnpm run start",
  ],
  [
    "bash",
    "pnpm -F web tsc",
    'None of the selected packages has a "tsc" script',
    "pnpm -F web tsc -b",
    "pnpm -F api tsc",
  ],
  ["bash", "make docs", "make: *** No rule to make target 'docs'.  Stop.", "make -j4 docs", "make -C site docs"],
  [
    "bash",
    "gh pr view --json url,merged",
    'Unknown JSON field: "merged"',
    "gh pr view 7 --json=merged,id",
    "gh pr view --json mergedAt",
  ],
  ["bash", "rg -t tsx a", "rg: unrecognized file type: tsx", "rg b -t tsx", "rg -t ts tsx"],
  [
    "bash",
    "gh pr diff 1 -- a.go b.go",
    "accepts at most 1 arg(s), received 3",
    "gh pr diff 2 -- c.go",
    "gh pr diff 2 --color never",
  ],
  [
    "bash",
    "cargo test --lib a",
    "error: no library targets found in package `shop`",
    "cargo check --lib",
    "cargo test a",
  ],
  ["bash", "cargo test a b", "error: unexpected argument 'b' found", "cargo test c d", "cargo test -- c d"],
  ["bash", "go vet ./...", "go: cannot find main module, but found .git/config", "go build .", "cd src && go build ."],
  ["bash", "sleep 30 && gh pr checks", "Blocked: sleep 30 followed by: gh pr checks.", "sleep 60; ls", "sleep 2 && ls"],
  ["bash", "sed -i 's/a/b/' f.c", 'sed: 1: "f.c": invalid command code f', "sed -i s/c/d/ g", "sed -i '' s/c/d/ g"],
  [
    "bash",
    "pip3 install a",
    "error: externally-managed-environment",
    "python3 -m pip install b",
    ".venv/bin/pip install b",
  ],
  [
    "bash",
    "git add a dist/b.js",
    "The following paths are ignored by one of your .gitignore files:\ndist",
    "git add ./dist/c.js",
    "git add a",
  ],
  ["bash", "gh api a?b=1", "(eval):1: no matches found: a?b=1", "curl https://x.test/?q=2", "gh api 'a?b=1'"],
  ["bash", "grep -r a --include=*.ts", "zsh: no matches found: --include=*.ts", "grep -r b --exclude=*.js", "ls *.ts"],
  ["bash", "cat app/[id]/a.tsx", "zsh:1: no matches found: app/[id]/a.tsx", "pip install a[b]", "cat 'app/[id]/a.tsx'"],
  ["bash", "echo ===", "(eval):1: == not found", "ls; echo =====", "echo '==='"],
  ["bash", "status=$?", "zsh:1: read-only variable: status", "make; status=1", "code=$?"],
  [
    "bash",
    'git commit -m "fix `parse`"',
    "bash: parse: command not found",
    'gh pr create -b "see `x`"',
    "git commit -m 'fix `parse`'",
  ],
  [
    "bash",
    "cat .golangci.yml",
    "cat: .golangci.yml: No such file or directory",
    "cd a && grep x ../.golangci.yml",
    "grep .golangci.yml Makefile",
  ],
  [
    "Grep",
    { pattern: "a", path: "lib/old" },
    "Path does not exist: lib/old",
    { pattern: "b", path: `${ROOT}/lib/old/a.ts` },
    { pattern: "b", path: "lib" },
  ],
  [
    "Read",
    file("big.go"),
    "File content (31000 tokens) exceeds maximum allowed tokens (25000).",
    file("big.go"),
    file("big.go", { limit: 90 }),
  ],
  ["Read", file("src"), "EISDIR: illegal operation on a directory, read", file("./src/"), file("src/a.ts")],
  [
    "Skill",
    { skill: "commit" },
    "<tool_use_error>Unknown skill: commit</tool_use_error>",
    { skill: "commit", args: "-a" },
    { skill: "review" },
  ],
  [
    "Task",
    { subagent_type: "a:b", prompt: "x y" },
    "Agent type 'a:b' not found. Available agents: c",
    { subagent_type: "a:b" },
    { subagent_type: "c" },
  ],
  [
    "Glob",
    { pattern: "*", head_limit: 5 },
    "An unexpected parameter `head_limit` was provided",
    { pattern: "a", head_limit: 1 },
    { pattern: "*" },
  ],
  ["mcp__jira__search", { q: "a", max: 5 }, "Unrecognized key(s) in object: 'max'", { q: "b", max: 1 }, { q: "max" }],
  [
    "powershell",
    "gc .\\logs\\a.txt | head -n 5",
    "head: The term 'head' is not recognized as a name of a cmdlet",
    "Get-ChildItem C:\\a\\ `\n  -Recurse | HEAD",
    "Write-Host head",
  ],
  [
    "powershell",
    "cd a && ls",
    "The token '&&' is not a valid statement separator in this version.",
    "a || b",
    "cd a; ls",
  ],
])(
  "%s: after %j fails with %j, its culprit is denied in the next session",
  async (tool, failed, error, same, other) => {
    const agent = await hookedAgent({}, { tool });
    await agent.fails(failed, error);
    expect([await agent.answerTo(same), await agent.answerTo(other)]).toEqual(["deny", "silence"]);
  },
);

test.each([
  [
    "gh pr diff 12 --stat 2>&1 | head -40",
    "unknown flag: --stat",
    "gh pr diff 12 --name-only | wc -l",
    "gh pr diff --stat: unknown flag: --stat → gh pr diff --name-only",
  ],
  [
    "git show a1 --no-stat",
    "fatal: unrecognized argument: --no-stat",
    "git show a1",
    "git show --no-stat: fatal: unrecognized argument: --no-stat → leave out --no-stat",
  ],
  [
    "gh pr view --json id,merged",
    'Unknown JSON field: "merged"',
    "gh pr view --json id,mergedAt",
    'gh pr view --json merged: Unknown JSON field: "merged" → gh pr view --json mergedAt',
  ],
  ["rg todo src", "bash: rg: command not found", "grep -rn todo src", "rg: command not found → grep"],
  [
    "timeout 9 make",
    "zsh: command not found: timeout",
    "make",
    "timeout: command not found: timeout → leave out timeout",
  ],
  [
    "docker-compose up -d",
    "sh: 1: docker-compose: not found",
    "docker compose up -d",
    "docker-compose: not found → docker compose",
  ],
  [
    "vet run ./a",
    "bash: vet: command not found",
    "mise exec -- vet run ./b",
    "vet: command not found → mise exec -- vet",
  ],
  [
    "npm run lint",
    'npm error Missing script: "lint"',
    "npx eslint --fix src/a.ts",
    'npm run lint: npm error Missing script: "lint" → npx eslint --fix',
  ],
  [
    "npm run lint",
    'npm error Missing script: "lint"',
    "npm run test",
    'npm run lint: npm error Missing script: "lint"',
  ],
  [
    "git gc --dry-run",
    "error: unknown option `dry-run'",
    "git gc",
    "git gc --dry-run: error: unknown option `dry-run'",
  ],
  [
    `cat ${ROOT}/a/logging.go`,
    `cat: ${ROOT}/a/logging.go: No such file or directory`,
    "head a/logger.go",
    "a/logging.go: cat: a/logging.go: No such file or directory → a/logger.go",
  ],
  [
    "ship app --zone mars",
    "E4417 we do not serve 'mars'",
    "ship app --zone earth",
    "ship app mars: E4417 we do not serve 'mars' → use earth",
  ],
])(
  "after %j fails with %j and %j works, the lesson is the culprit and the difference",
  async (failed, error, next, lesson) => {
    const agent = await hookedAgent();
    await agent.fails(failed, error);
    await agent.works(next);
    expect(await agent.lessons()).toEqual([lesson]);
  },
);

test("a missing file is one lesson, whichever tool met it and in whichever worktree, with its calls as examples", async () => {
  const agent = await hookedAgent({}, { tool: "Read" });
  await agent.fails(file(".golangci.yml"), `File does not exist. Note: your current working directory is ${ROOT}.`);
  expect(await agent.lessons()).toEqual([]);
  await agent.works(file(".golangci.yaml"));
  const cwd = `${ROOT}/.worktrees/ann/fix`;
  const search = { pattern: "exhaustive", path: `${cwd}/.golangci.yml` };
  await agent.as({ tool: "Grep", session: "second", cwd }).fails(search, `Path does not exist: ${search.path}`);
  await agent
    .as({ tool: "bash", session: "third" })
    .works("cat .golangci.yml | head", "cat: .golangci.yml: No such file or directory");

  expect(await agent.as({ session: "fourth" }).start()).toEqual(["- .golangci.yml: does not exist → .golangci.yaml"]);
  const [{ id }] = (await agent.check(file(".golangci.yml"))).lessons;
  const { events } = await agent.memory.explore({ view: "lesson", id, project: "shop" });
  expect(events.flatMap(({ data }) => data.metadata?.tool ?? []).sort()).toEqual(["Grep", "Read", "bash"]);
});

test("a doubtful fix counts once it has followed the failure twice", async () => {
  const agent = await hookedAgent({}, { tool: "Read" });
  const lessons = [];
  for (const session of ["one", "two"].map((name) => agent.as({ session: name }))) {
    await session.fails(file("test/helpers.go"), "File does not exist.");
    await session.works(file("test/env.go"));
    lessons.push(await agent.lessons());
  }
  expect(lessons).toEqual([[], ["test/helpers.go: File does not exist. → test/env.go"]]);
});

test.each([
  ["ship release 2>&1 | tail -3", "E4417 the ledger is sealed", "ship release --unseal", "add --unseal"],
  ["ship app --zone mars-1", "E4417 we do not serve 'mars-1'", "ship app --zone earth-2", "use earth-2"],
])("an error that no family knows is denied once it is learned: %s", async (failed, error, fix, advice) => {
  const agent = await hookedAgent();
  await agent.learns(failed, error, fix);
  expect((await agent.as({ session: "later" }).before(`date; ${failed}`)).deny).toContain(`fix: ${advice}`);
  expect(await agent.answerTo(fix)).toBe("silence");
});

test.each([
  [
    "bash",
    "mise run lint 2>&1",
    "[lint] $ golangci-lint run\n[lint] ERROR task failed",
    "mise run lint && mise run test 2>&1 | tail -20",
  ],
  ["bash", "go build ./...", "a/b.go:3:2: undefined: x", "go build -v ./..."],
  ["bash", "git commit -m a", "[STARTED] Running tasks\n[FAILED] eslint", "git commit -am a"],
  ["bash", "git rebase main", "CONFLICT (content): Merge conflict in a.go", "git rebase --autostash main"],
  ["bash", "ls *.md", "zsh: no matches found: *.md", "ls -a"],
  ["bash", "cd src && go vet", "bash: line 1: cd: src: No such file or directory", "go vet"],
  [
    "Edit",
    file("a.go", { old_string: "a" }),
    "File has not been read yet. Read it first.",
    file("a.go", { old_string: "a" }),
  ],
  [
    "Edit",
    file("a.go", { old_string: "abc" }),
    "String to replace not found in file.\nString: abc",
    file("a.go", { old_string: "abd" }),
  ],
])(
  "%s: %j failing with %j is a check at work or bookkeeping, and makes no lesson",
  async (tool, failed, error, next) => {
    const agent = await hookedAgent({}, { tool });
    await agent.learns(failed, error, next);
    expect([await agent.lessons(), await agent.start()]).toEqual([[], []]);
    expect(await agent.answerTo(failed)).not.toBe("deny");
  },
);

test("an agent that loops on one failed call is warned each time, in that session, and never denied", async () => {
  const agent = await hookedAgent({}, { tool: "Edit" });
  const edit = file("a.go", { old_string: "abc", new_string: "abd" });
  const said = [];
  for (const _ of [1, 2, 3]) {
    said.push(Object.keys(await agent.before(edit)));
    await agent.fails(edit, "String to replace not found in file.");
  }
  expect([said, await agent.answerTo(edit)]).toEqual([[[], ["context"], ["context"]], "silence"]);
});

test.each([
  ["rg todo 2>&1 | head", "bash: rg: command not found", true],
  ["rg todo; echo done", "(eval):1: command not found: rg\ndone", true],
  ['echo "found $(rg -c todo)"', "bash: line 1: rg: command not found\nfound", true],
  ["tail build.log; rg todo | head", "bash: rg: command not found", false],
  ["gh run view 7 --log | rg found", "bash: rg: command not found", false],
  ["rg 'not found' docs | head", "docs/a.md:3:rg: command not found", false],
  ["rg todo | head; echo 'rg: command not found'", "rg: command not found", false],
  ["git log -p | rg found", "+    rg: command not found", false],
])("%j exits with 0 and prints %j: is that a failure? %s", async (action, output, isFailure) => {
  const agent = await hookedAgent();
  await agent.works(action, output);
  expect([await agent.lessons(), await agent.answerTo("rg x")].flat().length).toBe(isFailure ? 2 : 1);
  expect(await agent.answerTo("rg x")).toBe(isFailure ? "deny" : "silence");
});

test.each([
  "bash: python3: command not found",
  "error: cannot start",
  "Traceback (most recent call last):\nKeyError: 1",
])("a retry that exits with 0 through a pipe and prints %j is never a fix", async (output) => {
  const agent = await hookedAgent();
  await agent.fails("python a.py", "bash: python: command not found");
  await agent.works("python3 a.py 2>&1 | tail", output);
  expect(await agent.lessons()).toContain("python: command not found");
});

test.each([
  ["bash", 'echo "$(( \0 ${'],
  ["powershell", "@'\n`"],
  ["Read", '{"file_path": 7, "__proto__": {"a": [[{}]]}'],
  ["constructor", "toString __proto__"],
])("an unreadable call of %s gets no advice, and throws no error", async (tool, action) => {
  const agent = await hookedAgent({}, { tool });
  expect([await agent.before(action), await agent.fails(action, "it broke")]).toEqual([{}, {}]);
});
