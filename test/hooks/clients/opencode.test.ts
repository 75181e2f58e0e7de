// Drives the plugin as OpenCode 1.19.5 did in scripted runs, with the real hook behind it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { adapter } from "../../../src/clients/opencode/hooks.js";
import { createHooks } from "../../../src/clients/opencode/plugin.js";
import { CLI } from "../../support/places.js";
import { cliJson } from "../../support/processes.js";
import { folder } from "./payloads.js";

const MISTAKE = "greet --name world";
const NOT_FOUND = "/usr/bin/bash: line 1: greet: command not found\n";
const REJECTED = "The user rejected permission to use this specific tool call";
const BRIEFING = "- greet: command not found → sh greet\n";

function opencode({ files = {}, command = undefined, flags = [] } = {}) {
  const directory = folder();
  for (const [path, text] of Object.entries({ ".git/HEAD": "ref: refs/heads/main\n", ...files })) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), text);
  }
  const store = ["--store", join(directory, "memory.db")];
  const toasts = [];
  const client = {
    session: {
      get: async ({ path }) => ({ data: { parentID: path.id === "child" ? "s" : undefined } }),
      messages: async ({ path }) => ({ data: path.id === "resumed" ? [{}] : [] }),
    },
    tui: { showToast: async ({ body }) => toasts.push(body.message) },
  };
  const input = { client, directory };
  const hooks = createHooks(input, command ?? [process.execPath, CLI, "hook", "opencode", ...store, ...flags]);
  const use = (sessionID, tool) => ({ sessionID, tool, callID: crypto.randomUUID() });
  return {
    ...{ input, hooks, toasts },
    lessons: async (query) => (await cliJson(["recall", query, ...store], { cwd: directory })).lessons,
    /** Gives the text that was added to the prompt. */
    async prompt(sessionID, text = "Go on.") {
      const parts = [{ id: "prt_1", sessionID, messageID: "m", type: "text", text }];
      await hooks["chat.message"]({ sessionID }, { parts });
      return parts[1]?.text;
    },
    /** Gives the arguments that the tool would run with. */
    before: (session, tool, args) => hooks["tool.execute.before"](use(session, tool), { args }).then(() => args),
    /** Gives the output that the model is shown. */
    async ran(session, command, exit, output) {
      const result = { output, metadata: { exit } };
      await hooks["tool.execute.after"]({ ...use(session, "bash"), args: { command } }, result);
      return result.output;
    },
    /** Calls of one message throw. Gives the errors that the model is shown. */
    async threw(...calls) {
      const parts = calls.map(([tool, input, error]) => ({
        ...{ ...use("s", tool), messageID: "m", type: "tool" },
        state: { status: "error", input, error },
      }));
      for (const part of parts) await hooks.event({ event: { type: "message.part.updated", properties: { part } } });
      await hooks["experimental.chat.messages.transform"]({}, { messages: [{ parts }] });
      return parts.map(({ state }) => state.error);
    },
  };
}

async function failAndFix({ ran }, session) {
  await ran(session, MISTAKE, 127, NOT_FOUND);
  await ran(session, `sh ${MISTAKE}`, 0, "hello, world\n");
}

test("a fix is learned, and each new context is briefed once", async () => {
  const client = opencode();
  await failAndFix(client, "first");
  expect(await client.prompt("s")).toContain(BRIEFING);
  expect(await client.prompt("s")).toBeUndefined();
  expect(await client.prompt("resumed")).toBeUndefined();
  expect(await client.prompt("child")).toContain(BRIEFING);
  await client.hooks.event({ event: { type: "session.compacted", properties: { sessionID: "s" } } });
  expect(await client.ran("s", "date", 0, "today")).toContain(BRIEFING);
});

test("a known mistake is denied once, and the person is told", async () => {
  const client = opencode();
  await failAndFix(client, "first");
  await expect(client.before("s", "bash", { command: MISTAKE })).rejects.toThrow(/was not run.*sh greet/s);
  expect(client.toasts).toEqual([expect.stringContaining("stopped a known mistake")]);
  await expect(client.before("s", "bash", { command: MISTAKE })).resolves.toEqual({ command: MISTAKE });
});

test("a repair changes the arguments in place, and the model is told with the result", async () => {
  const client = opencode({ flags: ["--guard-mode", "repair"] });
  for (const session of ["first", "second"]) await failAndFix(client, session);
  const fixed = { command: `sh ${MISTAKE}`, timeout: 5 };
  expect(await client.before("s", "bash", { command: MISTAKE, timeout: 5 })).toEqual(fixed);
  expect(await client.ran("s", fixed.command, 0, "hello")).toMatch(/^hello\n.*was corrected/s);
});

test.each([
  ["write", { filePath: "db/schema.json", content: "{}" }],
  ["edit", { filePath: "src/a.ts", oldString: "run();", newString: "console.log(run());" }],
  ["apply_patch", { patchText: "*** Begin Patch\n*** Delete File: db/schema.json\n*** End Patch" }],
  ["bash", { command: "echo {} > schema.json", workdir: "db" }],
])("a rule in the user's AGENTS.md stops %s", async (tool, args) => {
  const rules = "- Do not edit `db/schema.json` by hand.\n- Never use `console.log`.\n";
  const client = opencode({ files: { "config/opencode/AGENTS.md": rules, "db/schema.json": "" } });
  vi.stubEnv("XDG_CONFIG_HOME", join(client.input.directory, "config"));
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(client.before("s", tool, args)).rejects.toThrow(/breaks a rule.*opencode\/AGENTS\.md/s);
});

test("a tool that throws is a failure, counted once, and a denial or an interrupt is none", async () => {
  const client = opencode();
  await client.threw(
    ["db_query", { table: "users", limt: 1 }, "Unknown parameter: limt"],
    ["db_query", { table: "users", limt: 2 }, "The user has specified a rule which prevents you from using this"],
    ["db_query", { table: "users", limt: 3 }, "Tool execution aborted"],
  );
  expect(await client.lessons("db_query limt")).toMatchObject([{ action: "db_query(limt)", frequency: 1 }]);
});

test.each([
  ["with it", " with the following feedback: Never push to main, open a pull request.", "Thanks."],
  ["in the next prompt", ".", "Never push to main, open a pull request."],
])("a rejection is learned with the reason given %s, and not for the calls behind it", async (_, ending, prompt) => {
  const client = opencode();
  await client.threw(
    ["bash", { command: "git push origin main" }, REJECTED + ending],
    ["bash", { command: "git push --tags" }, `${REJECTED}.`],
  );
  await client.prompt("s", prompt);
  expect(await client.lessons("git push")).toMatchObject([
    { action: "git push origin main", feedback: expect.stringContaining("open a pull request") },
  ]);
});

test.each([
  ["is gone", ["/no/such/node"]],
  ["fails", [process.execPath, "-e", `console.log('{"deny":"no"}'); process.exit(2)`]],
  ["prints no JSON", [process.execPath, "-p", "'hello'"]],
  ["has no name", []],
])("the agent goes on if the hook %s", async (_, command) => {
  const client = opencode({ command });
  const args = { content: "x".repeat(1_000_000) };
  expect(await client.prompt("s")).toBeUndefined();
  expect(await client.before("s", "write", args)).toBe(args);
  expect(await client.ran("s", "date", 0, "today")).toBe("today");
});

test("of the user's plugin and the project's, only one answers", () => {
  expect(createHooks(opencode().input, [])).toEqual({});
});

test("a command that timed out has no outcome", () => {
  const input = { hook_event_name: "PostToolUse", tool_name: "bash", tool_input: { command: "make" }, exit: null };
  expect(adapter.read(input)).toBeUndefined();
});

test.each([
  ["pwsh", "powershell"],
  ["C:\\Windows\\System32\\WindowsPowerShell\\v1.0\\PowerShell.exe", "powershell"],
  ["C:\\Program Files\\Git\\bin\\bash.exe", "bash"],
  ["/usr/bin/fish", "bash"],
  [undefined, "bash"],
])("with the shell %s, a command is read as %s", (shell, tool) => {
  const input = { hook_event_name: "PreToolUse", shell, tool_name: "bash", tool_input: { command: "ls" } };
  expect(adapter.read(input).call.tool).toBe(tool);
});

test("the `shell` setting, and else SHELL, decides whether a backslash is a part of a path", async () => {
  vi.stubEnv("SHELL", "/usr/bin/pwsh");
  onTestFinished(() => void vi.unstubAllEnvs());
  const client = opencode({ files: { "AGENTS.md": "Do not edit `db/schema.json` by hand.", "db/schema.json": "" } });
  const write = (session) => client.before(session, "bash", { command: "echo 1 > db\\schema.json" });
  await client.hooks.config({});
  await expect(write("a")).rejects.toThrow("AGENTS.md:1");
  await client.hooks.config({ shell: "bash" });
  await expect(write("b")).resolves.toHaveProperty("command");
});
