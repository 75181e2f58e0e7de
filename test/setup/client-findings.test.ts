// What `doctor` and `init` find of clients that share a hooks file, or have their hooks turned off.
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { checkClients } from "../../src/cli/doctor/clients.js";
import { findHookSwitch } from "../../src/setup/hook-switch.js";
import { install, scratch, VSCODE } from "./scratch.js";

const HOOKS = ".copilot/hooks/mistake-memory.json";
const machineOf = ({ home, env, path }) => ({
  platform: process.platform,
  env,
  home,
  cwd: path("project"),
  exists: existsSync,
});
const findingsOf = (home) => checkClients(machineOf(home)).map(({ check, message }) => `${check} ${message}`);

test("VS Code and Copilot CLI share one hooks file, which stays until neither is set up", async () => {
  const home = scratch({ [VSCODE]: "{}" });
  const before = home.configs();
  // This process knows the hooks as ours by the name of their folder.
  const installed = install(scratch().path("mistake-memory"));
  await home.cli(["init", "--yes"], installed);
  expect(home.json(HOOKS).hooks.PreToolUse).toMatchObject([{ command: expect.stringContaining(" hook copilot") }]);
  // The folder that holds the hooks is no sign of Copilot CLI.
  expect(findingsOf(home)).toEqual([
    expect.stringMatching(/vscode is set up in .*mcp\.json and .*mistake-memory\.json/),
  ]);

  const hooks = home.read(HOOKS);
  await home.cli(["init", "--yes", "--client", "copilot"], installed);
  expect((await home.cli(["uninstall", "--yes", "--client", "vscode"])).stdout).toContain("Copilot CLI uses them too");
  expect(home.read(HOOKS)).toBe(hooks);
  expect(findingsOf(home)).toEqual([
    expect.stringContaining("vscode is installed, but not set up"),
    expect.stringContaining("copilot is set up"),
  ]);
  await home.cli(["uninstall", "--yes", "--client", "copilot"]);
  expect(home.configs()).toEqual(before);
});

test("a plan for both names the shared file once", async () => {
  const { stdout } = await scratch().cli(["init", "--dry-run", "--client", "vscode,copilot"]);
  expect(stdout.split(HOOKS)).toHaveLength(2);
});

const DISABLE = (value) => `// mine\n{"disableAllHooks": ${value}}`;

test.each([
  ["claude-code", { ".claude/settings.json": DISABLE(true) }, true],
  ["claude-code", { "project/.claude/settings.json": DISABLE(true), ".claude/settings.json": DISABLE(false) }, true],
  [
    "claude-code",
    { "project/.claude/settings.local.json": DISABLE(false), ".claude/settings.json": DISABLE(true) },
    false,
  ],
  ["copilot", { "project/.github/copilot/settings.json": DISABLE(true) }, true],
  ["gemini", { ".gemini/settings.json": '{"hooksConfig": {"enabled": false}}' }, true],
  ["gemini", { ".gemini/settings.json": '{"hooksConfig": {"disabled": ["mistake-memory"]}}' }, true],
  ["gemini", { ".gemini/settings.json": '{"hooksConfig": {"disabled": ["another"]}}' }, false],
  ["codex", { ".codex/config.toml": "[features]\nhooks = false\n" }, true],
  ["codex", { ".codex/config.toml": "[features" }, false],
  ["vscode", { "project/.vscode/settings.json": '{"chat.useHooks": false,}' }, true],
])("in %s with %j, hooks are off: %s", (name, files, isOff) => {
  const home = scratch(files);
  expect(findHookSwitch(name, machineOf(home))?.file).toBe(isOff ? home.path(Object.keys(files)[0]) : undefined);
});

test("init and doctor say that hooks are turned off, and where, for the plugin too", async () => {
  const home = scratch({ "project/.claude/settings.json": DISABLE(true) });
  const where = `disableAllHooks in ${home.path("project/.claude/settings.json")}`;
  home.write(".claude/settings.json", '{"enabledPlugins": {"mistake-memory@mistake-memory": true}}');
  expect(findingsOf(home)).toEqual([expect.stringContaining(`runs no hooks, because of ${where}`)]);
  home.write(".claude/settings.json", "{}");
  expect((await home.cli(["init", "--yes"])).stdout).toContain(where);
  expect(findingsOf(home)).toEqual([expect.stringContaining(`runs no hooks, because of ${where}`)]);
});
