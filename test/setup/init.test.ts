import { chmodSync, existsSync, lstatSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { HOOK_FORMATS } from "../../src/clients/index.js";
import { CLI } from "../support/places.js";
import { connectMcp, runProcess } from "../support/processes.js";
import { DESKTOP, EVERY_CLIENT, install, scratch, VSCODE } from "./scratch.js";

const clientsIn = ({ stdout }) => JSON.parse(stdout).clients.map(({ client }) => client);

test("each client gets the server and its hooks in its own format", async () => {
  const { cli, json, read, launcher } = scratch();
  expect(await cli(["init", "--yes", ...EVERY_CLIENT])).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringContaining("type /hooks and trust"),
  });

  const server = { command: "/bin/sh", args: [launcher, process.execPath, CLI, "serve"] };
  const typed = { "mistake-memory": { type: "stdio", ...server } };
  const hooks = (adapter, entry) => {
    const command = expect.stringMatching(new RegExp(`cli\\.js'? hook ${adapter} \\|\\| true$`));
    return Object.fromEntries(
      HOOK_FORMATS.find(({ name }) => name === adapter).events.map((event) => [event, [entry(command)]]),
    );
  };
  const group = (command) => ({ hooks: [{ type: "command", command, timeout: 15 }] });
  expect(json(DESKTOP)).toEqual({ mcpServers: { "mistake-memory": server } });
  expect(json(VSCODE)).toEqual({ servers: typed });
  expect(json(".claude.json")).toEqual({ mcpServers: typed });
  expect(json(".claude/settings.json")).toEqual({ hooks: hooks("claude", group) });
  expect(parseToml(read(".codex/config.toml"))).toEqual({ mcp_servers: { "mistake-memory": server } });
  expect(json(".codex/hooks.json")).toEqual({ hooks: hooks("codex", group) });
  expect(json(".gemini/settings.json")).toEqual({
    mcpServers: { "mistake-memory": server },
    hooks: hooks("gemini", (command) => ({
      hooks: [{ name: "mistake-memory", type: "command", command, timeout: 15_000 }],
    })),
  });
  expect(json(".cursor/mcp.json")).toEqual({ mcpServers: typed });
  expect(json(".cursor/hooks.json")).toEqual({
    version: 1,
    hooks: hooks("cursor", (command) => ({ command, timeout: 15 })),
  });
});

test("a client is found by its folder, its config or its program, and the others are left out", async () => {
  const { cli } = scratch({ ".cursor/argv.json": "{}", ".claude.json": "{}", "bin/gemini": "" });
  expect(clientsIn(await cli(["init", "--dry-run", "--json"]))).toEqual(["claude-code", "gemini", "cursor"]);
  const named = ["--client", "VS Code", "--client", "codex,claude,claude-code"];
  expect(clientsIn(await cli(["init", "--dry-run", "--json", ...named]))).toEqual(["vscode", "codex", "claude-code"]);
});

test.for([
  [[], 1, "No client was found. Name yours with --client"],
  [["--client", "emacs"], 2, '"emacs" is not a client. Choose from'],
  [["--client", "claude-desktop", "--scope", "project"], 2, "has no project config"],
  [["--scope", "world"], 2, "user, project"],
  [["--client", "codex", "--merge-action", "7"], 2, "merge_action"],
  [["--client", "codex", "--model", "./nowhere"], 2, "there is no folder"],
])("init %j says what is wrong and writes nothing", async ([args, code, message]) => {
  const { cli, everything } = scratch();
  const before = everything();
  expect(await cli(["init", "--yes", ...args])).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect(everything()).toEqual(before);
});

test("a dry run, and a run with nobody to ask, show the change without others' secrets and write nothing", async () => {
  const { cli, everything } = scratch({ ".claude.json": '{"mcpServers":{"db":{"env":{"PIN":"hunter-two"}}}}' });
  const before = everything();
  const runs = [await cli(["init", "--dry-run", "--yes"]), await cli(["init"]), await cli(["init", "--json"])];
  expect(runs.map(({ code }) => code)).toEqual([0, 2, 2]);
  expect(runs[1].stderr).toContain("Pass --yes");
  expect(JSON.parse(runs[2].stdout).status).toBe("unconfirmed");
  for (const { stdout } of runs) {
    expect(stdout).toContain("hook claude");
    expect(stdout).not.toContain("hunter-two");
  }
  expect(everything()).toEqual(before);
});

test("the old config is backed up in private, and a second run changes nothing", async () => {
  const { cli, everything } = scratch({ ".gemini/settings.json": '{ "theme": "dark" }' });
  const { clients } = JSON.parse((await cli(["init", "--yes", "--json"])).stdout);
  const { backup } = clients[0].files[0];
  expect(readFileSync(backup, "utf8")).toBe('{ "theme": "dark" }');
  expect(statSync(backup).mode & 0o777).toBe(0o600);

  await cli(["init", "--yes", ...EVERY_CLIENT]);
  const before = everything();
  expect(await cli(["init"])).toMatchObject({ code: 0, stdout: expect.stringContaining("Already set up.") });
  expect(JSON.parse((await cli(["init", "--yes", "--json"])).stdout).status).toBe("unchanged");
  expect(everything()).toEqual(before);
});

test.for([
  [".claude/settings.json", '{\n"key": "hunter-two" "b": 1}', "is not valid JSON (line 2: comma expected)"],
  [".claude/settings.json", '["hunter-two"]', "does not hold a JSON object"],
  [".claude/settings.json", '{"hooks": {"PreToolUse": "hunter-two"}}', 'has a "hooks.PreToolUse" that is not an array'],
  [".claude.json", '{"mcpServers": []}', 'has a "mcpServers" that is not an object'],
  [".claude.json", Buffer.from('\ufeff{"a": 1}', "utf16le"), "is not UTF-8 text"],
  [".codex/config.toml", 'key = "hunter-two\n', "is not valid TOML (line 1"],
  [".codex/config.toml", 'mcp_servers = { a = { command = "hunter-two" } }\n', 'has a "mcp_servers" that is not'],
])("a bad %s is named and its client left alone, while the others are set up (%#)", async ([file, text, problem]) => {
  const { cli, configs, path, json } = scratch({ [file]: text, ".gemini/settings.json": "{}" });
  const before = configs();
  const { code, stdout, stderr } = await cli(["init", "--yes"]);
  expect(code).toBe(1);
  expect(stderr).toContain(`${path(file)} ${problem}`);
  expect(stdout + stderr).not.toContain("hunter-two");
  expect(configs()).toEqual({ ...before, ".gemini/settings.json": expect.any(String) });
  expect(json(".gemini/settings.json").mcpServers).toHaveProperty("mistake-memory");
});

test.skipIf(process.getuid?.() === 0)("a read-only config is refused", async () => {
  const { cli, path, read } = scratch({ ".gemini/settings.json": "{}" });
  chmodSync(path(".gemini/settings.json"), 0o444);
  expect(await cli(["init", "--yes"])).toMatchObject({ code: 1, stderr: expect.stringContaining("cannot be written") });
  expect(read(".gemini/settings.json")).toBe("{}");
});

test("a linked config stays a link, and keeps its mode", async () => {
  const { cli, path, json, configs } = scratch({ "dotfiles/mcp.json": "{}\n", ".cursor/argv.json": "{}" });
  chmodSync(path("dotfiles/mcp.json"), 0o664);
  symlinkSync("../dotfiles/mcp.json", path(".cursor/mcp.json"));
  symlinkSync("../dotfiles/not-yet.json", path(".cursor/hooks.json"));
  const before = configs();

  await cli(["init", "--yes"]);
  expect(json("dotfiles/mcp.json").mcpServers).toHaveProperty("mistake-memory");
  expect(json("dotfiles/not-yet.json").version).toBe(1);
  await cli(["uninstall", "--yes"]);
  expect(configs()).toEqual(before);
  expect(lstatSync(path(".cursor/mcp.json")).isSymbolicLink()).toBe(true);
  expect(statSync(path("dotfiles/mcp.json")).mode & 0o777).toBe(0o664);
});

test("the project scope writes in the project alone", async () => {
  const { cli, configs } = scratch({
    "bin/claude": "",
    "bin/codex": "",
    "bin/gemini": "",
    "bin/cursor": "",
    "bin/code": "",
    [DESKTOP]: "{}",
  });
  const before = configs();
  await cli(["init", "--yes", "--scope", "project"]);
  const made = Object.entries(configs()).filter(([file, text]) => text !== before[file] && text !== "a folder");
  expect(made.map(([file]) => file).sort()).toEqual([
    "project/.claude/settings.local.json",
    "project/.codex/config.toml",
    "project/.codex/hooks.json",
    "project/.cursor/hooks.json",
    "project/.cursor/mcp.json",
    "project/.gemini/settings.json",
    "project/.github/hooks/mistake-memory.json",
    "project/.mcp.json",
    "project/.vscode/mcp.json",
  ]);
  await cli(["uninstall", "--yes", "--scope", "project"]);
  expect(configs()).toEqual(before);
});

test("from an awkward path, the entries run with no environment and carry init's settings", async () => {
  const { cli, json, path, home, launcher } = scratch({}, { MISTAKE_MEMORY_EMBEDDER: "none" });
  const installed = install(path("it's $HOME & `more`"));
  await cli(["init", "--yes", "--client", "claude-code", "--store", "my é.db"], installed);
  const flags = ["--store", path("project/my é.db"), "--embedder", "none"];

  const { command, args } = json(".claude.json").mcpServers["mistake-memory"];
  expect(args).toEqual([launcher, process.execPath, installed, "serve", ...flags]);
  const { call } = await connectMcp(
    new StdioClientTransport({ command, args, env: { HOME: home, PATH: "" }, cwd: home, stderr: "ignore" }),
  );
  expect((await call("record_mistake", { action: "make", feedback: "no rule" })).structuredContent.pending).toBe(true);
  expect(existsSync(path("project/my é.db"))).toBe(true);

  const hook = json(".claude/settings.json").hooks.PreToolUse[0].hooks[0].command;
  const { stdout } = await runProcess("/bin/sh", ["-c", `printf '%s\\n' ${hook}`]);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "/bin/sh",
    launcher,
    process.execPath,
    installed,
    "hook",
    "claude",
    ...flags,
  ]);
});

test("after the install has moved, init updates its entries in place and keeps the user's changes to them", async () => {
  const { cli, path, configs, read, write } = scratch();
  await cli(["init", "--yes", ...EVERY_CLIENT], install(path("../old-place")));
  write(".codex/hooks.json", read(".codex/hooks.json").replace('"timeout": 15', '"timeout": 99'));
  write(".codex/config.toml", `${read(".codex/config.toml")}startup_timeout_sec = 30\n`);
  const before = JSON.stringify(configs());

  renameSync(path("../old-place"), path("../new-place"));
  await cli(["init", "--yes"], path("../new-place/dist/cli.js"));
  expect(JSON.stringify(configs()).replace(/\s|\\n/g, "")).toBe(
    before.replaceAll("old-place", "new-place").replace(/\s|\\n/g, ""),
  );
  await cli(["uninstall", "--yes"]);
  expect(configs()).toEqual({ project: "a folder" });
});

test("init drops duplicates and events of an earlier version, and no other tool's hook", async () => {
  const ours = { command: "/old/node /old/lib/mistake-memory/dist/cli.js hook cursor" };
  const other = { command: "node /opt/other/dist/cli.js hook cursor" };
  const { cli, json } = scratch({
    ".cursor/hooks.json": JSON.stringify({ version: 1, hooks: { preToolUse: [ours, other, ours], retired: [ours] } }),
  });
  await cli(["init", "--yes"]);
  expect(json(".cursor/hooks.json").hooks).toMatchObject({
    preToolUse: [{ command: expect.stringContaining(CLI) }, other],
    retired: [],
  });
});

test("a run that would drop a setting says so", async () => {
  const { cli } = scratch({ ".gemini/settings.json": "{}" });
  await cli(["init", "--yes", "--store", "team.db"]);
  expect((await cli(["init", "--dry-run"])).stdout).toContain("This drops --store.");
});
