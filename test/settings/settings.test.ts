import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadSettings } from "../../src/settings/load.js";
import { userFolders } from "../../src/settings/machine.js";
import { findProjectName } from "../../src/settings/project.js";
import { memoryFor, SALT, scratch } from "../support/memory.js";

function configure(text) {
  const { config } = userFolders();
  mkdirSync(config, { recursive: true });
  writeFileSync(join(config, "config.json"), text);
  onTestFinished(() => {
    rmSync(config, { recursive: true });
    vi.unstubAllEnvs();
  });
}

test("what is given beats the environment, which beats config.json", () => {
  configure(JSON.stringify({ tenant: "file", project: "file", recall_limit: 7, store: "kept.db" }));
  vi.stubEnv("MISTAKE_MEMORY_TENANT", "variable");
  vi.stubEnv("MISTAKE_MEMORY_PROJECT", "variable");
  expect(loadSettings({ project: "given", halfLifeDays: 3 })).toMatchObject({
    project: "given",
    tenant: "variable",
    recall_limit: 7,
    half_life_days: 3,
    prune_stale_days: 60,
    store: join(userFolders().config, "kept.db"),
  });
});

test("a bad setting is an error that names it and where it was set", () => {
  configure('{"merge_action": 7}');
  expect(() => loadSettings()).toThrow(/"merge_action" \(in .*config\.json\) must be at most 1/);
  vi.stubEnv("MISTAKE_MEMORY_MERGE_ACTION", "high");
  expect(() => loadSettings()).toThrow(/\(MISTAKE_MEMORY_MERGE_ACTION\) must be a number/);
  expect(() => loadSettings({ merge_action: 0.8, stor: "x" })).toThrow(/Did you mean the setting "store"/);
});

test("a config.json that does not parse is named", () => {
  configure("{oops");
  expect(() => loadSettings()).toThrow(/config\.json cannot be read/);
});

test("a store path may have ~, spaces, any letters and missing folders", async () => {
  const memory = await memoryFor({ store: "~/my notes/Größe 记忆/memory.db" });
  await memory.recordMistake(SALT);
  expect(existsSync(join(process.env.HOME, "my notes/Größe 记忆/memory.db"))).toBe(true);
});

const git = (cwd, ...words) =>
  execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.test", ...words], { cwd, stdio: "ignore" });

test.each([
  "https://github.com/acme/shop.git",
  "https://me:s3cret@GitHub.com/acme/shop/",
  "git@github.com:acme/shop.git",
  "ssh://git@github.com:22/acme/shop",
])("the origin %s names one project for everybody", (url) => {
  const folder = scratch();
  git(folder, "init");
  git(folder, "remote", "add", "origin", url);
  mkdirSync(join(folder, "src"));
  expect(findProjectName(join(folder, "src"))).toBe("github.com/acme/shop");
});

test("with no origin, a repository and its worktrees are named by its main folder", () => {
  const folder = scratch();
  git(folder, "init", "shop");
  git(join(folder, "shop"), "commit", "--allow-empty", "-m", "start");
  git(join(folder, "shop"), "worktree", "add", "../side");
  expect([
    findProjectName(join(folder, "shop")),
    findProjectName(join(folder, "side")),
    findProjectName(folder),
  ]).toEqual(["shop", "shop", undefined]);
});
