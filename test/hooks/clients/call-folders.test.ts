// Where a call runs, in the clients that let the model say so.
import { join } from "node:path";
import { expect, test } from "vitest";
import { adapter as cursor } from "../../../src/clients/cursor/hooks.js";
import { adapter as gemini } from "../../../src/clients/gemini/hooks.js";
import { PAYLOADS } from "./payloads.js";
import { hookOnNewStore, repositoryWith } from "./project.js";

const FILES = { "AGENTS.md": "Do not edit `db/schema.json` by hand.", "db/schema.json": "", "test/db/schema.json": "" };
const isDenial = (reply) => JSON.stringify(reply ?? {}).includes('"deny"');

test.each([
  ["gemini", "dir_path"],
  ["cursor", "working_directory"],
  ["cursor", "cwd"],
])("in %s, a command's paths start from its %s", async (name, argument) => {
  const root = repositoryWith(FILES);
  const hook = hookOnNewStore(name);
  const { place, before } = PAYLOADS[name];
  const isDenied = async (command, folder) =>
    isDenial(
      await hook({
        ...place(crypto.randomUUID(), root),
        ...before("1", ""),
        tool_input: { command, [argument]: folder },
      }),
    );
  expect(await isDenied("echo 1 > schema.json", "db")).toBe(true);
  expect(await isDenied("echo 1 > schema.json", join(root, "db"))).toBe(true);
  expect(await isDenied("echo 1 > db/schema.json", "test")).toBe(false);
  expect(await isDenied("echo 1 > db/schema.json", "")).toBe(true);
});

test("in Gemini CLI a result is of the command's folder too, and a search's dir_path is not where it runs", () => {
  const { place, after } = PAYLOADS.gemini;
  const input = { ...place("s", "/app"), ...after("1", "", 2, "no"), tool_input: { command: "make", dir_path: "web" } };
  expect(gemini.read(input).cwd).toBe("/app/web");
  expect(gemini.read({ ...input, tool_name: "grep_search" }).cwd).toBe("/app");
});

test("in Cursor, each root of a workspace has its own rules", async () => {
  const [first, second] = [repositoryWith({ "db/schema.json": "" }), repositoryWith(FILES)];
  const hook = hookOnNewStore("cursor");
  const isDenied = async (tool_name, tool_input) =>
    isDenial(
      await hook({
        ...PAYLOADS.cursor.place(crypto.randomUUID(), first),
        ...PAYLOADS.cursor.before("1", ""),
        workspace_roots: [first, second],
        cwd: "",
        tool_name,
        tool_input,
      }),
    );
  expect(await isDenied("Write", { file_path: join(second, "db/schema.json"), content: "1" })).toBe(true);
  expect(await isDenied("Write", { file_path: join(first, "db/schema.json"), content: "1" })).toBe(false);
  expect(await isDenied("Shell", { command: "echo 1 > db/schema.json", working_directory: second })).toBe(true);
  expect(await isDenied("Shell", { command: "echo 1 > ../db/schema.json", working_directory: "test" })).toBe(true);
  expect(await isDenied("Shell", { command: "echo 1 > db/schema.json" })).toBe(false);
});

test("in Cursor, a file belongs to the innermost root that holds it, and one outside all to the first", () => {
  const folderFor = (file_path) =>
    cursor.read({
      hook_event_name: "preToolUse",
      workspace_roots: ["/a", "/ab", "/a/b"],
      tool_name: "Read",
      tool_input: { file_path },
    }).cwd;
  expect(["/a/b/x", "/ab/x", "/a/x", "/other/x", "x"].map(folderFor)).toEqual(["/a/b", "/ab", "/a", "/a", "/a"]);
});

test("in Cursor, a session is briefed on every root, and once on each project", async () => {
  const [first, second] = [repositoryWith({ "sub/file": "" }), repositoryWith()];
  const hook = hookOnNewStore("cursor");
  const { place, start, after } = PAYLOADS.cursor;
  for (const [root, program] of [
    [first, "greet"],
    [second, "wave"],
  ]) {
    await hook({
      ...place("past", root),
      ...after(`${program}1`, `${program} a`, 127, `bash: ${program}: command not found`),
    });
    await hook({ ...place("past", root), ...after(`${program}2`, `sh ${program} a`, 0, "hello") });
  }
  const reply = await hook({ ...place("s", first), ...start, workspace_roots: [first, second, join(first, "sub")] });
  expect(reply.additional_context.match(/^In .*:$|→ sh \w+/gm)).toEqual([
    `In ${first}:`,
    "→ sh greet",
    `In ${second}:`,
    "→ sh wave",
  ]);
});
