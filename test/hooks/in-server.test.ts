import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { CLIENTS } from "../../src/clients/index.js";
import { serverHookFor } from "../../src/setup/hook-entries.js";
import { scratch } from "../setup/scratch.js";
import { ROOT } from "../support/places.js";
import { cliJson, connectMcp, runProcess, stdioParameters } from "../support/processes.js";

const RULE = "Never run `make deploy`.\n";
const bash = (command, id) => ({ tool_name: "Bash", tool_input: { command }, tool_use_id: id });
const DEPLOY = { hook_event_name: "PreToolUse", session_id: "s", ...bash("make deploy", "c") };

/** Fills in a hook's template as Claude Code does, with every value as text, or as Codex does. */
function argumentsFor(client, payload) {
  const { input } = serverHookFor(CLIENTS[client].hooks, payload.hook_event_name);
  const asText = (value = "") => (typeof value === "string" ? value : JSON.stringify(value));
  const fill = client === "codex" ? (value = null) => value : asText;
  return Object.fromEntries(Object.keys(input).map((field) => [field, fill(payload[field])]));
}

async function connectAs(name, flags = ["--embedder", "none"]) {
  const cwd = mkdtempSync(join(process.env.HOME, "t-"));
  mkdirSync(join(cwd, ".git"));
  writeFileSync(join(cwd, "AGENTS.md"), RULE);
  const settings = ["--store", join(cwd, "memory.db"), ...flags];
  const transport = new StdioClientTransport(stdioParameters(["serve", ...settings], { cwd }));
  // With the newest revision, as today's clients do. The plugin's test below has the older handshake.
  const server = await connectMcp(
    transport,
    new Client({ name, version: "1" }, { versionNegotiation: { mode: "auto" } }),
  );
  const hook = async (payload, _meta = {}) => {
    const args = argumentsFor(name.startsWith("codex") ? "codex" : "claude-code", { cwd, ...payload });
    const { content } = await server.client.callTool({ name: "hook", arguments: args, _meta });
    return content[0].text && JSON.parse(content[0].text).hookSpecificOutput;
  };
  return { ...server, hook, lessons: async () => (await cliJson(["list", ...settings], { cwd })).lessons };
}

test("Claude Code's hooks learn a failure and its fix through the server, which still lists seven tools", async () => {
  const { hook, tools, lessons } = await connectAs("claude-code");
  expect(tools).toHaveLength(7);
  const error = "Exit code 127\nbash: python: command not found";
  const failure = { hook_event_name: "PostToolUseFailure", session_id: "a", error };
  await hook({ ...failure, ...bash("python slow.py", "0"), is_interrupt: true });
  expect(await lessons()).toEqual([]);
  await hook({ ...failure, ...bash("python a.py", "1"), is_interrupt: false });
  const worked = { ...bash("python3 a.py", "2"), tool_response: { stdout: "ok", stderr: "" } };
  expect(await hook({ hook_event_name: "PostToolUse", session_id: "a", ...worked })).toBe("");

  expect(await hook({ hook_event_name: "PreToolUse", session_id: "b", ...bash("python b.py", "3") })).toMatchObject({
    permissionDecision: "deny",
    permissionDecisionReason: expect.stringContaining("python3"),
  });
  expect(await lessons()).toMatchObject([{ source: "hook", fix: "python3" }]);
  const subagent = await hook({ hook_event_name: "SubagentStart", session_id: "b", agent_id: "x" });
  expect(subagent.additionalContext).toContain("python: command not found");
});

test("a success is learned though the client leaves at once, and an error behind a pipe still gets its fix", async () => {
  const { hook, client, lessons } = await connectAs("claude-code");
  const ended = (session_id, command, stdout) =>
    hook({ hook_event_name: "PostToolUse", session_id, ...bash(command, command), tool_response: { stdout } });
  await ended("a", "python a.py 2>&1 | head", "bash: python: command not found");
  await ended("a", "python3 a.py 2>&1 | head", "ok");
  const again = await ended("b", "python b.py 2>&1 | head", "bash: python: command not found");
  expect(again.additionalContext).toContain("python3");

  await ended("c", "git log --no-stat 2>&1 | head", "fatal: unrecognized argument: --no-stat");
  await ended("c", "git log 2>&1 | head", "commit 1234567");
  await client.close();
  expect(await lessons()).toContainEqual(expect.objectContaining({ fix: expect.stringContaining("--no-stat") }));
});

test("a Codex subagent, known by its thread, is denied what its parent has been let through", async () => {
  const { hook } = await connectAs("codex-mcp-client");
  const decisions = [];
  for (const [at, threadId] of ["s", "s", "subagent"].entries())
    decisions.push((await hook({ ...DEPLOY, tool_use_id: `c${at}` }, { threadId })).permissionDecision);
  expect(decisions).toEqual(["deny", undefined, "deny"]);
});

test("a prompt finds a lesson by its meaning, with the server's model", async () => {
  const { hook, call } = await connectAs("claude-code", []);
  await call("record_mistake", { action: "delete the customer records", feedback: "they were needed for an audit" });
  const prompt = { hook_event_name: "UserPromptSubmit", session_id: "s", prompt: "remove the customers' records" };
  expect((await hook(prompt)).additionalContext).toContain("needed for an audit");
  expect((await call("recall_similar", { query: "drop a table" })).structuredContent.degraded).toBeFalsy();
});

test.for([
  ["an-agent-framework", {}],
  ["claude-code", { "claudecode/toolUseId": "toolu_1" }],
  ["codex-mcp-client", { callId: "call_1" }],
])("a model cannot call the hook tool through %s", async ([name, meta]) => {
  await expect((await connectAs(name)).hook(DEPLOY, meta)).rejects.toThrow("There is no such tool");
});

test("a response of megabytes and nonsense each get an empty answer, and no error", async () => {
  const { hook, client } = await connectAs("claude-code");
  const image = { tool_name: "Read", tool_input: { file_path: "a.png" }, tool_response: { base64: "A".repeat(6e6) } };
  expect(await hook({ hook_event_name: "PostToolUse", session_id: "s", ...image })).toBe("");
  const nonsense = { hook_event_name: "PostToolBatch", tool_calls: "[{", cwd: 7 };
  expect(await client.callTool({ name: "hook", arguments: nonsense })).toMatchObject({ content: [{ text: "" }] });
  expect((await hook(DEPLOY)).permissionDecision).toBe("deny");
});

test("the plugin registers the hooks that init would", () => {
  const { hooks } = JSON.parse(readFileSync(join(ROOT, ".claude-plugin/plugin.json"), "utf8"));
  const format = CLIENTS["claude-code"].hooks;
  expect(Object.keys(hooks)).toEqual(format.events);
  for (const event of format.events.slice(1)) {
    const hook = serverHookFor(format, event, "plugin:mistake-memory:mistake-memory");
    expect(hooks[event]).toEqual([{ hooks: [{ ...format.fields, ...hook }] }]);
  }
});

test("a client connects to the plugin while it builds, and gets the tools and its hook's answer once that is done", async () => {
  const cwd = mkdtempSync(join(process.env.HOME, "t-"));
  writeFileSync(join(cwd, "AGENTS.md"), RULE);
  const script = `
    import { existsSync } from "node:fs";
    import { serveWhileBuilding } from ${JSON.stringify(join(ROOT, "tools/plugin-first-start.mjs"))};
    const built = new Promise((resolve) => setInterval(() => existsSync("built") && resolve(), 20));
    serveWhileBuilding(built, [${JSON.stringify(join(ROOT, "dist/cli.js"))}, "--store", "m.db", "--embedder", "none"]);`;
  const parameters = { ...stdioParameters([], { cwd }), args: ["--input-type=module", "-e", script] };
  const asClaude = new Client({ name: "claude-code", version: "1" }, { versionNegotiation: { mode: "auto" } });
  const { client, tools } = await connectMcp(new StdioClientTransport(parameters), asClaude);
  expect(tools).toEqual([]);

  const changed = new Promise((resolve) => client.setNotificationHandler("notifications/tools/list_changed", resolve));
  const answer = client.callTool({ name: "hook", arguments: argumentsFor("claude-code", { cwd, ...DEPLOY }) });
  writeFileSync(join(cwd, "built"), "");
  await changed;
  expect((await answer).content[0].text).toContain("AGENTS.md:1");
  expect((await client.listTools()).tools).toHaveLength(7);
});

test("the plugin's server and hook do the work, until init has set Claude Code up", async () => {
  const { cli, env, path } = scratch(
    { "project/AGENTS.md": RULE, "project/.git/HEAD": "" },
    { MISTAKE_MEMORY_EMBEDDER: "none" },
  );
  const [script, cwd] = [join(ROOT, "tools/plugin.mjs"), path("project")];
  await cli(["record", "npm publish", "it went out untested", "--severity", "critical"]);
  const whatItDoes = async (session_id) => {
    const transport = new StdioClientTransport({ command: process.execPath, args: [script, "serve"], env, cwd });
    const { tools, call } = await connectMcp(transport, new Client({ name: "claude-code", version: "1" }));
    const { content } = await call("hook", argumentsFor("claude-code", { ...DEPLOY, cwd, session_id }));
    const input = JSON.stringify({ hook_event_name: "SessionStart", session_id, cwd });
    const { stdout } = await runProcess(process.execPath, [script, "hook"], { env, cwd, input });
    return { tools: tools.length, denies: content[0].text.includes("deny"), briefs: stdout.includes("npm publish") };
  };
  expect(await whatItDoes("a")).toEqual({ tools: 7, denies: true, briefs: true });
  await cli(["init", "--yes", "--client", "claude-code", "--scope", "project"]);
  expect(await whatItDoes("b")).toEqual({ tools: 0, denies: false, briefs: false });
});
