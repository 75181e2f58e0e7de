import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openImportExport } from "../import/run-import.js";
import { hookedAgent } from "../support/guard.js";
import { NPM, scratch, scratchStore } from "../support/memory.js";
import { cliJson } from "../support/processes.js";

const NO_PYTHON = ["python a.py", "bash: python: command not found", "python3 a.py"];
const git = (cwd, ...words) => execFileSync("git", words, { cwd, stdio: "ignore" });

test.each([
  ["from its own folder", (name) => [`/elsewhere/shop/packages/${name}`, "pnpm run lint"]],
  ["after a cd", (name) => ["/elsewhere/shop", `cd packages/${name} && pnpm run lint`]],
  ["with a flag", (name) => ["/elsewhere/shop", `pnpm -C packages/${name} run lint`]],
])("a script that one package lacks is denied there with its fix, and not in another: %s", async (_, callIn) => {
  const agent = await hookedAgent();
  const [a, b] = ["a", "b"].map((name) => agent.as({ cwd: `/elsewhere/shop/packages/${name}` }));
  await a.learns("pnpm run lint", "ERR_PNPM_NO_SCRIPT  Missing script: lint", "pnpm run eslint");
  await b.works("pnpm run lint");
  const before = ([cwd, action]) => agent.as({ cwd, session: "later" }).before(action);
  expect(await before(callIn("b"))).toEqual({});
  expect((await before(callIn("a"))).deny).toContain("fix: pnpm run eslint");
  expect(await agent.start()).toEqual(["- pnpm run lint: no such script or program (in packages/a) → pnpm run eslint"]);
});

test.each([
  ["/elsewhere/shop", "where it began"],
  ["/elsewhere/shop/core", "where its cd led"],
])("a cd is the fix for the wrong folder, and does not weaken the cue for the top folder (cwd %s, %s)", async (cwd) => {
  const agent = await hookedAgent();
  await agent.fails("cargo test", "error: could not find `Cargo.toml` in `/elsewhere/shop` or any parent directory");
  for (const _ of [1, 2, 3, 4]) await agent.as({ cwd }).works("cd core && cargo test");
  expect((await agent.as({ session: "later" }).before("cargo test -q")).deny).toContain("fix: cd core && cargo test");
  expect(await agent.answerTo("(cd core && cargo test)")).toBe("silence");
  expect(await agent.answerTo("(cd core && ls); cargo test")).toBe("deny");
});

test("what PowerShell lacks is not denied in bash", async () => {
  const agent = await hookedAgent({}, { tool: "powershell", cwd: "D:\\shop" });
  await agent.fails("gc src\\a.txt | head", "The term 'head' is not recognized as the name of a cmdlet");
  expect([await agent.answerTo("ls | head"), await agent.as({ tool: "bash" }).answerTo("ls | head")]).toEqual([
    "deny",
    "silence",
  ]);
});

test("a Windows path is the same file in a tool, in PowerShell and in Git Bash", async () => {
  const agent = await hookedAgent({}, { tool: "Read", cwd: "D:\\shop" });
  await agent.fails({ file_path: "D:\\shop\\src\\a.go" }, "File does not exist.");
  expect(await agent.as({ tool: "powershell" }).answerTo("Get-Content .\\src\\a.go")).toBe("deny");
  expect(await agent.as({ tool: "bash" }).answerTo("cat /d/shop/src/a.go")).toBe("deny");
});

test("a program that two projects miss is known in a third on that machine, and not on a teammate's", async () => {
  const agent = await hookedAgent({}, { machine: "laptop" });
  const third = agent.as({ project: "wiki" });
  await agent.learns(...NO_PYTHON);
  expect(await third.answerTo("python b.py")).toBe("silence");
  await agent.as({ project: "blog" }).learns(...NO_PYTHON);
  expect([await third.answerTo("python b.py"), await third.start()]).toEqual([
    "deny",
    ["- python: command not found → python3"],
  ]);
  for (const project of ["wiki", "shop"]) {
    const teammate = agent.as({ project, machine: "desktop", session: "theirs" });
    expect([await teammate.answerTo("python b.py"), await teammate.start()]).toEqual(["silence", []]);
    await teammate.works("python b.py");
  }
  expect(await agent.answerTo("python b.py")).toBe("deny");
});

test.each([
  ["is installed", ["brew install ripgrep", "rg a | head"]],
  ["works, having been installed by hand", ["rg a"]],
])("a missing program that %s leaves the briefing", async (_, calls) => {
  const agent = await hookedAgent();
  await agent.learns("rg a", "zsh: command not found: rg", "grep -r a .");
  expect(await agent.as({ session: "before" }).start()).toHaveLength(1);
  for (const call of calls) await agent.works(call);
  expect([await agent.as({ session: "after" }).start(), await agent.answerTo("rg b")]).toEqual([[], "silence"]);
});

test("installing a project's dependencies or setting a variable does not cure a missing system program", async () => {
  const agent = await hookedAgent();
  await agent.fails("docker ps", "zsh: command not found: docker");
  for (const call of ["pnpm install", "export PATH=$PATH:bin", "go get a.test/b"]) await agent.works(call);
  expect(await agent.answerTo("docker ps")).toBe("deny");
});

test("a script that is added to the manifest is no longer denied", async () => {
  const agent = await hookedAgent();
  await agent.fails("npm run lint", 'npm error Missing script: "lint"');
  await agent
    .as({ tool: "Edit" })
    .works({ file_path: "package.json", old_string: "{", new_string: '{"lint": "biome"' });
  expect(await agent.answerTo("npm run lint")).toBe("silence");
});

test("what has worked before must fail in two sessions to be denied", async () => {
  const agent = await hookedAgent();
  await agent.works("ls | head", "a.txt");
  const answers = [];
  for (const session of ["one", "two"]) {
    await agent.as({ session }).fails("ls | head", "zsh: command not found: head");
    answers.push(await agent.answerTo("git log | head"));
  }
  expect(answers).toEqual(["silence", "deny"]);
});

test("a missing file that turns up on disk is neither denied nor briefed", async () => {
  const cwd = scratch();
  git(cwd, "init");
  mkdirSync(join(cwd, "src"));
  const agent = await hookedAgent({}, { cwd });
  await agent.learns("cat a.yml", "cat: a.yml: No such file or directory", "cat a.yaml");
  const inside = agent.as({ cwd: join(cwd, "src") });
  expect(await inside.answerTo("cat ../a.yml")).toBe("deny");
  writeFileSync(join(cwd, "a.yml"), "");
  expect([await inside.answerTo("cat ../a.yml"), await inside.start()]).toEqual(["silence", []]);
});

test("a missing file whose name starts with ~ is looked for in the checkout, and not in the home folder", async () => {
  const cwd = scratch();
  git(cwd, "init");
  const agent = await hookedAgent({}, { cwd });
  await agent.learns("cat ./~a.yml", "cat: ./~a.yml: No such file or directory", "cat ./~a.yaml");
  expect(await agent.answerTo("cat ./~a.yml")).toBe("deny");
  writeFileSync(join(cwd, "~a.yml"), "");
  expect(await agent.answerTo("cat ./~a.yml")).toBe("silence");
});

test("a subagent and a compacted context are each briefed and denied again, and the library agrees at each step", async () => {
  const parent = await hookedAgent();
  await parent.learns(...NO_PYTHON);
  const child = parent.as({ agent: "helper" });
  for (const [agent, how] of [
    [parent, {}],
    [child, {}],
    [parent, { compacted: true }],
    [child, { compacted: true }],
  ]) {
    expect(await agent.start(how)).toHaveLength(1);
    expect(await agent.start()).toEqual([]);
    expect((await agent.check("python b.py")).verdict).toBe("block");
    expect(await agent.before("python b.py")).toHaveProperty("deny");
    expect([(await agent.check("python b.py")).verdict, await agent.before("python b.py")]).toEqual(["pass", {}]);
  }
});

test("what an agent does after a denial becomes the fix, and the denial counts as a repeat", async () => {
  const agent = await hookedAgent({}, { tool: "Read" });
  await agent.fails({ file_path: "a/.env.yml" }, "File does not exist.");
  const later = agent.as({ session: "later" });
  expect(await later.before({ file_path: "a/.env.yml" })).toHaveProperty("deny");
  await later.as({ tool: "bash" }).works("ls -a a");
  expect(await agent.lessons()).toEqual(["a/.env.yml: File does not exist."]);
  await later.works({ file_path: "a/.env.yaml" });
  expect(await agent.lessons()).toEqual(["a/.env.yml: File does not exist. → a/.env.yaml"]);
});

test("a captured lesson that comes in with a log is known to the guard of a store in use", async () => {
  const [theirs, ours] = [await openImportExport(), await openImportExport()];
  await theirs.memory.observe({
    action: "git log --no-stat",
    ok: false,
    output: "fatal: unrecognized argument: --no-stat",
  });
  await ours.memory.recordMistake(NPM);
  await ours.importText("log.ndjson", await theirs.exported("ndjson"));
  expect((await ours.memory.check({ action: "git log -3 --no-stat" })).verdict).toBe("block");
});

test.each([
  ["renamed", "git@example.test:acme/shop.git", ["set-url", "origin", "git@example.test:acme/store.git"]],
  ["moved", "git@example.test:acme/shop.git", ["set-url", "origin", "https://other.test/new/shop"]],
  ["added later", undefined, ["add", "origin", "git@example.test:acme/shop.git"]],
])("a repository keeps its lessons when its origin is %s, and its folder with it", async (_, origin, change) => {
  const [parent, store] = [scratch(), ["--store", scratchStore(), "--embedder", "none"]];
  git(parent, "init", "shop");
  if (origin) git(join(parent, "shop"), "remote", "add", "origin", origin);
  const { id } = await cliJson(["record", NPM.action, NPM.feedback, ...store], { cwd: join(parent, "shop") });
  git(join(parent, "shop"), "remote", ...change);
  renameSync(join(parent, "shop"), join(parent, "moved"));
  expect((await cliJson(["recall", NPM.action, ...store], { cwd: join(parent, "moved") })).lessons).toMatchObject([
    { id },
  ]);
  git(parent, "init", "shop");
  git(join(parent, "shop"), "remote", "add", "origin", "git@example.test:acme/other.git");
  expect((await cliJson(["recall", NPM.action, ...store], { cwd: join(parent, "shop") })).lessons).toEqual([]);
});
