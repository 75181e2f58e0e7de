import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { workspaceAt } from "../../src/calls/call-site.js";
import { teachLine } from "../../src/rules/files/teach.js";
import { scratch } from "../support/memory.js";
import { cli, cliJson, connectStdio } from "../support/processes.js";
import { agentInRepository, repositoryWith, writeToolCall } from "../support/repository.js";

const LINE = "- Ask me before running `make deploy`.\n";
const ANSWER = { line: "AGENTS.md:3", when: { command: "make deploy" }, breaks: "make deploy", keeps: "make build" };
const FILES = { "AGENTS.md": `# Rules\n\n${LINE}` };

function commandsIn(cwd) {
  const store = ["--store", join(scratch(), "memory.db")];
  const run = (...words) => cliJson([...words, ...store], { cwd });
  const teach = ({ line, when, breaks, keeps }) =>
    run("rules", "--teach", line, "--when", JSON.stringify(when), "--breaks", breaks, "--keeps", keeps);
  return { run, teach, text: async (...words) => (await cli([...words, ...store], { cwd })).stdout };
}

test("a translation is enforced and listed with its line, follows that line, and ends when it changes", async () => {
  const agent = await agentInRepository(FILES);
  const { run, teach, text } = commandsIn(agent.root);
  expect(await text("rules")).toContain("translate_rules");
  expect(await text("rules", "--translate")).toContain("AGENTS.md:3: Ask me before running `make deploy`.");
  await teach(ANSWER);
  expect(await run("rules")).toMatchObject({
    rules: [{ source: "AGENTS.md:3", translated: true }],
    not_understood: [],
  });
  agent.write("AGENTS.md", `# Our rules\n\n- A new line.\n${LINE}`);
  expect((await agent.before("make deploy")).deny).toContain("AGENTS.md:4: Ask me before running `make deploy`.");
  agent.write("AGENTS.md", "- Feel free to run `make deploy`.");
  expect(await agent.stopped(["make deploy"])).toEqual([]);
  agent.write("AGENTS.md", LINE);
  await run("rules", "--teach", "AGENTS.md:1", "--when", "none");
  expect(await agent.stopped(["make deploy"])).toEqual([]);
});

test.each([
  [{ breaks: "make ship" }, 'does not stop the call in "breaks"'],
  [{ when: { command: "make" } }, 'also stops the call in "keeps"'],
  [{ when: { command: "make deploy", allow: "yes" } }, "unknown field"],
  [{ when: "{broken" }, "one JSON object"],
  [{ keeps: undefined }, '"keeps" must be a shell command'],
  [{ line: "AGENTS.md:2" }, "no instruction on that line"],
  [{ line: "README.md:1" }, "no line of an instruction file"],
])("an answer with %j is refused", async (change, reason) => {
  const agent = await agentInRepository({ ...FILES, "README.md": LINE });
  await expect(teachLine({ ...ANSWER, ...change }, workspaceAt(agent.root))).rejects.toThrow(reason);
  expect(await agent.stopped(["make deploy"])).toEqual([]);
});

test.each([
  [{ command: "git push", unless_after: "make test" }, "git push", ["make test", "git push"]],
  [{ command: "git commit", branch: "main" }, "git commit", "git switch -c a && git commit"],
  [
    { tool: "refund", argument: "amount > 5" },
    { tool: "refund", arguments: { amount: 6 } },
    '{"tool": "refund", "amount": 5}',
  ],
  [{ at: "finish", unless_after: "make test" }, { file: "a.go" }, [{ file: "a.go" }, "make test"]],
  [{ at: "finish", file: "*.go", unless_after: "make test" }, "true", { file: "a.css" }],
])("the examples for %j are understood", async (when, breaks, keeps) => {
  const { root } = repositoryWith(FILES);
  expect(await teachLine({ ...ANSWER, when, breaks, keeps }, workspaceAt(root))).toMatchObject({ when });
});

test("`share` carries the translations of any file's lines in CLAUDE.md if there is no other, and drops those that ended", async () => {
  const files = { "CLAUDE.md": LINE, "api/CLAUDE.md": "Leave the generated client alone." };
  const { root, write } = repositoryWith(files);
  const { run, teach } = commandsIn(root);
  await teach({ ...ANSWER, line: "CLAUDE.md:1" });
  await teach({
    line: "api/CLAUDE.md:1",
    when: { file: "gen/client.ts" },
    breaks: '{"file": "gen/client.ts"}',
    keeps: '{"file": "a.ts"}',
  });
  await run("share", "--yes");
  const shared = readFileSync(join(root, "CLAUDE.md"), "utf8");
  expect([shared.startsWith(LINE), existsSync(join(root, "AGENTS.md"))]).toEqual([true, false]);
  expect(await run("share", "--yes")).toMatchObject({ status: "unchanged" });

  const teammate = await agentInRepository({ ...files, "CLAUDE.md": shared });
  const breaking = ["make deploy", writeToolCall("api/gen/client.ts")];
  expect(await teammate.stopped([...breaking, writeToolCall("gen/client.ts")])).toEqual(breaking);
  write("api/CLAUDE.md", "Edit it as you like.");
  expect(await run("share", "--yes")).toMatchObject({ added: [], removed: [expect.stringContaining("gen/client.ts")] });
});

test("an agent gets the lines through a prompt, and answers through record_mistake", async () => {
  const agent = await agentInRepository(FILES);
  const { client } = await connectStdio(["--store", ":memory:", "--embedder", "none"], { cwd: agent.root });
  const { messages } = await client.getPrompt({ name: "translate_rules" });
  expect(messages[0].content.text).toContain("AGENTS.md:3: Ask me");
  const answer = (change) => client.callTool({ name: "record_mistake", arguments: { ...ANSWER, ...change } });
  expect(await answer({ keeps: "make deploy" })).toMatchObject({ isError: true });
  expect((await answer({})).structuredContent.stops).toEqual(["running `make deploy`"]);
  expect(await agent.stopped(["make deploy"])).toEqual(["make deploy"]);
});

test("`share` names what it leaves out, and shares a rule without one machine's fix", async () => {
  const { run, text } = commandsIn(repositoryWith().root);
  const record = (action, when, ...more) =>
    run("record", action, "It broke.", "--when", JSON.stringify(when), "--embedder", "none", ...more);
  await record("edited my hosts file", { file: "~/hosts" });
  await record("ran the old node", { command: "node14" }, "--fix", "PATH=$HOME/node/bin node");
  const shown = await text("share", "--dry-run");
  expect(shown).toContain("Not shared, as it is about one machine: edited my hosts file");
  expect(shown).toContain("running `node14`. Why: It broke.");
});
