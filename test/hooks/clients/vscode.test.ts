// VS Code has not been run. The payloads follow its source and docs.
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { adapter, isFromVsCode } from "../../../src/clients/vscode/hooks.js";
import { PAYLOADS } from "./payloads.js";
import { hookOnNewStore, repositoryWith } from "./project.js";

const { place, before, after } = PAYLOADS.vscode;
const RULES = "- Do not edit `schema.json` by hand.\n- Never use `console.log`.\n- Never run `make deploy`.\n";
const LOGGING = { oldString: "run();", newString: "console.log(run());" };

test.each([
  ["run_in_terminal", () => ({ command: "make deploy", explanation: "Deploy" }), 3],
  ["create_file", (at) => ({ filePath: at("schema.json"), content: "{}" }), 1],
  ["replace_string_in_file", (at) => ({ filePath: at("a.ts"), ...LOGGING }), 2],
  ["insert_edit_into_file", (at) => ({ filePath: at("a.ts"), code: "run();\nconsole.log(1);" }), 2],
  ["apply_patch", (at) => ({ input: `*** Begin Patch\n*** Delete File: ${at("schema.json")}\n*** End Patch` }), 1],
  [
    "multi_replace_string_in_file",
    (at) => ({
      replacements: ["a.ts", "schema.json"].map((file) => ({ filePath: at(file), oldString: "a", newString: "b" })),
    }),
    1,
  ],
])("a rule stops %s, with one reply in the form that VS Code reads", async (tool_name, argumentsOf, line) => {
  const root = repositoryWith({ "AGENTS.md": RULES, "schema.json": "", "a.ts": "" });
  const tool_input = argumentsOf((file) => join(root, file));
  expect(await hookOnNewStore("copilot")({ ...place("s", root), ...before("1", ""), tool_name, tool_input })).toEqual({
    systemMessage: expect.stringContaining("mistake-memory"),
    hookSpecificOutput: {
      hookEventName: "PreToolUse",
      permissionDecision: "deny",
      permissionDecisionReason: expect.stringContaining(`AGENTS.md:${line}`),
    },
  });
});

test("Claude Code's hook answers VS Code, unless it has hooks of its own", async () => {
  const send = (files) =>
    hookOnNewStore("claude")({
      ...place("s", repositoryWith({ "AGENTS.md": RULES, ...files })),
      ...before("1", "make deploy"),
    });
  expect(await send({})).toMatchObject({ hookSpecificOutput: { permissionDecision: "deny" } });
  expect(await send({ ".github/hooks/mistake-memory.json": "{}" })).toBeUndefined();
});

test("the payloads of Claude Code and Copilot CLI are not taken for VS Code's", () => {
  const from = (name) => ({ ...PAYLOADS[name].place("s", "/app"), ...PAYLOADS[name].before("1", "make") });
  expect(["vscode", "claude", "copilot"].map((name) => isFromVsCode(from(name)))).toEqual([true, false, false]);
  expect(isFromVsCode({ ...place("s", "/app"), hook_event_name: "Stop" })).toBe(false);
  vi.stubEnv("COPILOT_PROJECT_DIR", "/app");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(isFromVsCode(from("vscode"))).toBe(false);
});

const SIMPLIFIED = "Note: The tool simplified the command to `make`";

test.each([
  ["no rule\n\nCommand exited with code 2", { ok: false, exit_code: 2, output: "no rule" }],
  ["\nCommand produced no output\nCommand exited with code 1", { ok: false, exit_code: 1, output: "" }],
  ["Command exited with code 2\nbuilt", { ok: true }],
  [`${SIMPLIFIED}, and this is the output of running that command instead:\nbuilt`, { ok: true, output: "built" }],
  [`${SIMPLIFIED} (terminal ID=1). This is the output of running that command instead:\nbuilt`, { output: "built" }],
  [`${SIMPLIFIED}, and that command is now running in terminal with ID=1`, undefined],
  ["Note: The user manually edited the command to `make all`, and this is the output", undefined],
  ["Note: This terminal execution was moved to the background using the ID 1", undefined],
  ["Command is running in terminal with ID=1", undefined],
])("the terminal's response %j gives the result %j", (response, result) => {
  const results = adapter.read(after("1", "make", 0, response))?.results;
  if (result) expect(results).toMatchObject([result]);
  else expect(results).toBeUndefined();
});

test("a repair keeps the other arguments and decides nothing, and an edit that is read as a patch gets none", () => {
  const input = { ...before("1", ""), tool_input: { command: "a", explanation: "Run" } };
  expect(adapter.write(input, { rewrite: "b" }).hookSpecificOutput).toEqual({
    hookEventName: "PreToolUse",
    updatedInput: { command: "b", explanation: "Run" },
  });
  const edit = { ...input, tool_name: "insert_edit_into_file", tool_input: { filePath: "a.ts", code: "b" } };
  expect([input, edit].map((each) => adapter.read(each).canRewrite)).toEqual([true, false]);
});
