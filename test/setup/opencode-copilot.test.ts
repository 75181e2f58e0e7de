import { rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { runProcess } from "../support/processes.js";
import { scratch } from "./scratch.js";

const JSON_CONFIG = ".config/opencode/opencode.json";
const JSONC_CONFIG = `${JSON_CONFIG}c`;
const PLUGIN = ".config/opencode/plugins/mistake-memory.js";
const INIT = ["init", "--yes", "--client", "opencode,copilot"];
const COMMENTED = '{\r\n\t// mine\r\n\t"mcp": {\r\n\t\t"other": { "type": "remote" }, /* keep */\r\n\t},\r\n}\r\n';

test.for([
  ["user", {}],
  ["user", { [JSONC_CONFIG]: COMMENTED, ".copilot/mcp-config.json": '{"mcpServers":{ }}' }],
  ["project", {}],
  ["project", { "project/opencode.jsonc": COMMENTED, "project/.github/hooks/theirs.json": "{}" }],
])("in the %s scope, doctor finds what init wrote, and uninstall gives back the bytes (%#)", async ([scope, files]) => {
  const home = scratch(files);
  const before = home.configs();
  expect((await home.cli([...INIT, "--scope", scope])).code).toBe(0);
  const configs = () => Object.entries(home.configs()).filter(([file]) => !/^\.cache|Caches/.test(file));
  const { stdout } = await home.cli(["doctor"]);
  expect(stdout).toMatch(/opencode +is set up in .*opencode\.jsonc? and .*mistake-memory\.js\n/);
  expect(stdout).toMatch(/copilot +is set up in .*mcp.*\.json and .*mistake-memory\.json\n/);
  await home.cli(["uninstall", "--yes", "--scope", scope]);
  expect(Object.fromEntries(configs())).toEqual(before);
});

test("OpenCode's entry is one list, which a second init updates in place", async () => {
  const home = scratch();
  await home.cli(INIT);
  expect(JSON.parse((await home.cli([...INIT, "--json"])).stdout).status).toBe("unchanged");
  await home.cli([...INIT, "--guard-mode", "warn"]);
  const { command, ...rest } = home.json(JSON_CONFIG).mcp["mistake-memory"];
  expect([command.slice(-3), rest]).toEqual([["serve", "--guard-mode", "warn"], { type: "local" }]);
  expect(home.read(PLUGIN)).toContain('"hook","opencode","--guard-mode","warn"');
});

test("the entry is still found after an opencode.jsonc is made, and the plugin without its receipt", async () => {
  const home = scratch({ [JSON_CONFIG]: '{"mcp":{"other":{}}}' });
  await home.cli(INIT);
  home.write(JSONC_CONFIG, "{}");
  for (const file of Object.keys(home.everything()).filter((file) => file.endsWith(".receipt")))
    rmSync(home.path(file));
  await home.cli(["uninstall", "--yes"]);
  expect(home.read(JSON_CONFIG)).toBe('{"mcp":{"other":{}}}');
  expect(home.configs()).not.toHaveProperty([PLUGIN]);
});

test("a plugin of the user's own with our name is left alone", async () => {
  const home = scratch({ [PLUGIN]: "export const Mine = () => ({});\n" });
  expect((await home.cli(INIT)).stdout).toContain("Your own plugin of this name stays");
  await home.cli(["uninstall", "--yes"]);
  expect(home.read(PLUGIN)).toBe("export const Mine = () => ({});\n");
});

test("the plugin file that init writes stops a forbidden call, and does nothing once the install is gone", async () => {
  const home = scratch({ "project/.git/HEAD": "", "project/AGENTS.md": "Never run `make deploy`." });
  await home.cli(INIT);
  async function tryCall(source) {
    home.write("plugin.mjs", source);
    const script = `const { MistakeMemory } = await import("${pathToFileURL(home.path("plugin.mjs"))}");
      const hooks = await MistakeMemory({ directory: process.cwd(), client: { tui: { showToast: async () => {} } } });
      await hooks["tool.execute.before"]?.({ tool: "bash", sessionID: "s" }, { args: { command: "make deploy" } });`;
    return runProcess(process.execPath, ["--input-type=module", "-e", script], {
      env: home.env,
      cwd: home.path("project"),
    });
  }
  expect((await tryCall(home.read(PLUGIN))).stderr).toContain("AGENTS.md:1");
  expect(await tryCall(home.read(PLUGIN).replaceAll("/dist/", "/gone/"))).toMatchObject({ code: 0, stderr: "" });
});
