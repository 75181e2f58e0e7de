import { chmodSync, copyFileSync, existsSync, linkSync, mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { CLI } from "../support/places.js";
import { connectMcp, fakeHttpServer, runProcess } from "../support/processes.js";
import { install, scratch } from "./scratch.js";

const OLD_NODE = ".nvm/versions/node/v20.1.0";
const RULES = { "project/AGENTS.md": "Never run `make deploy`.\n", "project/.git/HEAD": "" };
const SET_UP_GEMINI = ["init", "--yes", "--client", "gemini", "--embedder", "none"];

/** A Node of its own, which a link would not be: Node follows that to find its own path. */
function addNode(file) {
  mkdirSync(dirname(file), { recursive: true });
  try {
    linkSync(process.execPath, file);
  } catch {
    copyFileSync(process.execPath, file);
  }
  return file;
}

/** Runs the hook and the server that init wrote, with no PATH. */
function entriesOf({ json, path, home }) {
  const { hooks, mcpServers } = json(".gemini/settings.json");
  const options = { env: { HOME: home, PATH: "", NVM_DIR: "" }, cwd: path("project") };
  const call = { tool_name: "run_shell_command", tool_input: { command: "make deploy" }, cwd: options.cwd };
  return {
    runHook: (session_id) =>
      runProcess("/bin/sh", ["-c", hooks.BeforeTool[0].hooks[0].command], {
        ...options,
        input: JSON.stringify({ hook_event_name: "BeforeTool", session_id, ...call }),
      }),
    connect: () => connectMcp(new StdioClientTransport({ ...mcpServers["mistake-memory"], ...options })),
  };
}

test("the hooks and the server outlive their Node, past one that does not work", async () => {
  const machine = scratch({ ...RULES, ".nvm/versions/node/v10.0.0/bin/node": "#!/bin/sh\necho $0\nexit 9\n" });
  const { path, env } = machine;
  chmodSync(path(".nvm/versions/node/v10.0.0/bin/node"), 0o755);
  await runProcess(addNode(path(`${OLD_NODE}/bin/node`)), [CLI, ...SET_UP_GEMINI], { env });
  addNode(path(".nvm/versions/node/v20.2.0/bin/node"));
  rmSync(path(OLD_NODE), { recursive: true });

  const { runHook, connect } = entriesOf(machine);
  // The second time it has the Node that it found the first time.
  for (const session of ["a", "b"]) expect(JSON.parse((await runHook(session)).stdout).decision).toBe("deny");
  expect((await connect()).tools).toHaveLength(7);
});

test("an install that is removed with its Node goes on from a copy, which the last uninstall deletes", async () => {
  const machine = scratch(RULES);
  const { path, env, launcher, cli } = machine;
  const installed = install(path(`${OLD_NODE}/lib/node_modules/mistake-memory`));
  const { code } = await runProcess(addNode(path(`${OLD_NODE}/bin/node`)), [installed, ...SET_UP_GEMINI], { env });
  expect(code).toBe(0);
  addNode(path(".local/share/mise/installs/node/20/bin/node"));
  rmSync(path(OLD_NODE), { recursive: true });
  expect(JSON.parse((await entriesOf(machine).runHook("a")).stdout).decision).toBe("deny");

  await cli(["init", "--yes", "--client", "cursor"]);
  await cli(["uninstall", "--yes", "--client", "gemini"]);
  expect(existsSync(launcher)).toBe(true);
  await cli(["uninstall", "--yes"]);
  expect(existsSync(dirname(launcher))).toBe(false);
});

test.for(["the install", "the install and its Node", "the launcher"])(
  "with %s gone, a hook exits 0, decides nothing and says why",
  async (gone) => {
    const machine = scratch(RULES);
    const { path, env, launcher } = machine;
    await runProcess(addNode(path("node/bin/node")), [install(path("install")), ...SET_UP_GEMINI], { env });
    rmSync(gone === "the launcher" ? launcher : path("install"), { recursive: true });
    if (gone.includes("Node")) rmSync(path("node"), { recursive: true });
    expect(await entriesOf(machine).runHook("a")).toMatchObject({
      code: 0,
      stdout: "",
      stderr: expect.stringMatching(/./),
    });
  },
);

test("init fails with the cause when the store cannot be opened", async () => {
  const { cli } = scratch({ "project/notes.db": "These are notes, and no database. ".repeat(9) });
  const { code, stdout, stderr } = await cli([...SET_UP_GEMINI, "--store", "notes.db"]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/the server does not work: .*notes\.db/);
  expect(stdout).not.toContain("Next:");
});

test("init fails with the cause when a hook cannot run, though nothing needs changing", async () => {
  const { cli, path } = scratch();
  const installed = install(path("install"));
  expect((await cli(SET_UP_GEMINI, installed)).stdout).toContain("a hook stops a forbidden call");
  rmSync(path("install/dist/before-call.cjs"));
  const { code, stdout } = await cli([...SET_UP_GEMINI, "--json"], installed);
  expect(code).toBe(1);
  expect(JSON.parse(stdout).failure).toMatch(/the hooks do not work: .*before-call\.cjs/);
});

test("a team's server that refuses the token is warned of", async () => {
  const { url } = await fakeHttpServer((_, response) =>
    response.writeHead(401).end('{"error":{"code":"unauthorized","message":"The token is not known."}}'),
  );
  expect(await scratch().cli([...SET_UP_GEMINI, "--store", url])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("the store cannot be used yet: The token is not known."),
  });
});

/** A machine whose Claude Code and Codex give these versions. */
function withVersions(claude, codex, files = {}) {
  const machine = scratch({
    "bin/claude": `#!/bin/sh\necho '${claude} (Claude Code)'`,
    "bin/codex": `#!/bin/sh\necho codex-cli ${codex}`,
    ...files,
  });
  for (const program of ["claude", "codex"]) chmodSync(machine.path(`bin/${program}`), 0o755);
  const commandEvents = (file) =>
    Object.entries(machine.json(file).hooks).flatMap(([event, [{ hooks }]]) => (hooks[0].command ? event : []));
  return { ...machine, commandEvents };
}

test.for([
  ["2.1.118", "0.149.0", [], 1, 2],
  ["2.10.0", "1.0.0", [], 1, 2],
  ["2.1.99", "0.148.0", [], 8, 6],
  ["2.1.118", "0.149.0", ["--command-hooks"], 8, 6],
])(
  "Claude Code %s and Codex %s, with %j, start a command for %i and %i events",
  async ([claude, codex, flags, ...counts]) => {
    const { cli, commandEvents } = withVersions(claude, codex);
    await cli(["init", "--yes", ...flags]);
    expect([".claude/settings.json", ".codex/hooks.json"].map((file) => commandEvents(file).length)).toEqual(counts);
  },
);

test("hooks stay commands where the server entry is the user's own", async () => {
  const own = { ".claude.json": '{"mcpServers":{"mistake-memory":{"type":"http","url":"http://127.0.0.1:1/mcp"}}}' };
  const { cli, commandEvents } = withVersions("2.1.353", "0.177.3", own);
  await cli(["init", "--yes"]);
  expect(commandEvents(".claude/settings.json")).toContain("PreToolUse");
  expect(commandEvents(".codex/hooks.json")).not.toContain("PreToolUse");
});

test("the hooks of an earlier version are replaced in place, keep their time-out, and are all taken out again", async () => {
  const other = { hooks: [{ type: "command", command: "other-tool" }] };
  const old = { hooks: [{ type: "command", command: `${process.execPath} ${CLI} hook claude`, timeout: 99 }] };
  const { cli, json } = withVersions("2.1.353", "0.177.3", {
    ".claude/settings.json": JSON.stringify({ hooks: { PreToolUse: [old, other] } }, null, 2),
  });
  await cli(["init", "--yes"]);
  expect(json(".claude/settings.json").hooks.PreToolUse).toEqual([
    { hooks: [{ type: "mcp_tool", server: "mistake-memory", tool: "hook", input: expect.any(Object), timeout: 99 }] },
    other,
  ]);
  expect((await cli(["init", "--yes"])).stdout).toContain("Already set up.");
  await cli(["uninstall", "--yes"]);
  expect(json(".claude/settings.json")).toEqual({ hooks: { PreToolUse: [other] } });
});
