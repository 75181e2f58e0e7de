import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { matchesGlob } from "../../src/text/glob.js";
import { scratch } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";
import { agentInRepository, repositoryWith, writeToolCall } from "../support/repository.js";
import { startTeamServer } from "../support/team-server.js";

const never = (name) => `Never run \`make ${name}\`.\n`;
const making = (...names) => names.map((name) => `make ${name}`);

function hookIn(cwd, flags, env = {}) {
  return async (command, event = {}) => {
    const payload = {
      hook_event_name: "PreToolUse",
      session_id: "s",
      cwd,
      tool_name: "Bash",
      tool_input: { command },
      ...event,
    };
    const { code, stdout, stderr } = await cli(["hook", "claude", ...flags], { input: JSON.stringify(payload), env });
    expect([code, stderr]).toEqual([0, ""]);
    const { systemMessage, hookSpecificOutput } = JSON.parse(stdout || "{}");
    return { ...hookSpecificOutput, ...(systemMessage && { systemMessage }) };
  };
}
const newStore = () => ["--store", join(scratch(), "memory.db")];

test("every client's files are read, with those that they import", async () => {
  const agent = await agentInRepository({
    ...{ "AGENTS.md": never("a"), "CLAUDE.md": `${never("b")}\nSee @docs/more.md`, "docs/more.md": never("c") },
    ...{ "GEMINI.md": never("d"), ".cursorrules": never("e"), ".github/copilot-instructions.md": never("f") },
    ".cursor/rules/team/a.mdc": `---\nalwaysApply: true\n---\n${never("g")}`,
    ".github/instructions/a.instructions.md": `---\napplyTo: "**"\n---\n${never("h")}`,
    ".claude/rules/a.md": never("i"),
    ".cursor/rules/picked.mdc": `---\ndescription: For releases\nalwaysApply: false\n---\n${never("x")}`,
    "README.md": never("y"),
  });
  expect(await agent.stopped(making(..."abcdefghixy"))).toEqual(making(..."abcdefghi"));
});

test("a nested file holds for its folder, and a file with globs for those files", async () => {
  const agent = await agentInRepository({
    "api/AGENTS.md": `${never("a")}\nDo not edit \`schema.json\`. Never use \`print()\`.`,
    ".cursor/rules/web.mdc": "---\nglobs: web/**/*.{ts,tsx},*.vue\n---\nNo `console.log`.",
  });
  const breaking = [
    "cd api/src && make a",
    writeToolCall("api/v1/schema.json"),
    writeToolCall("api/a.py", "print(1)"),
    writeToolCall("web/a.tsx", "console.log(1)"),
    writeToolCall("app/a.vue", "console.log(1)"),
  ];
  const keeping = [
    "make a",
    writeToolCall("schema.json"),
    writeToolCall("a.py", "print(1)"),
    writeToolCall("cli/a.ts", "console.log(1)"),
  ];
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
});

test("the user's own files hold in every folder", async () => {
  const home = scratch();
  vi.stubEnv("HOME", home);
  onTestFinished(vi.unstubAllEnvs);
  for (const [name, rule] of [
    [".claude/CLAUDE.md", "a"],
    [".codex/AGENTS.md", "b"],
    [".gemini/GEMINI.md", "c"],
  ]) {
    mkdirSync(join(home, name, ".."));
    writeFileSync(join(home, name), never(rule));
  }
  const agent = await agentInRepository();
  const calls = [...making("a", "b"), "cd /tmp && make c"];
  expect(await agent.stopped(calls)).toEqual(calls);
  expect((await agent.before("make a")).deny).toContain("~/.claude/CLAUDE.md:1: Never run `make a`.");
});

test("links out of the repository are not followed, and a pipe is not opened", async () => {
  const outside = join(scratch(), "rules.md");
  writeFileSync(outside, never("a"));
  const agent = await agentInRepository({
    "GEMINI.md": `@${outside} @../${outside.split("/").slice(-2).join("/")}`,
    "docs/own.md": never("b"),
  });
  symlinkSync(outside, join(agent.root, "AGENTS.md"));
  symlinkSync("docs/own.md", join(agent.root, "CLAUDE.md"));
  execFileSync("mkfifo", [join(agent.root, ".cursorrules")]);
  expect(await agent.stopped(making("a", "b"))).toEqual(making("b"));
});

test.each([
  ["CRLF", Buffer.from(`# Rules\r\n\r\n${never("a").trim()}\r\n`)],
  ["CR", Buffer.from(`# Rules\r\r${never("a").trim()}\r`)],
  ["a byte-order mark", Buffer.from(`\ufeff# Rules\n\n${never("a")}`)],
  ["UTF-16LE", Buffer.from(`\ufeff# Rules\n\n${never("a")}`, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff# Rules\n\n${never("a")}`, "utf16le").swap16()],
  ["Latin-1", Buffer.from(`# Règles\n\n${never("a")}`, "latin1")],
])("a file with %s is read, and its lines are counted right", async (_, bytes) => {
  const agent = await agentInRepository({ "AGENTS.md": bytes });
  expect((await agent.before("make a")).deny).toContain("AGENTS.md:3: Never run `make a`.");
});

test("a hook with no store yet quotes the line, follows each edit of the file, and logs nothing of it", async () => {
  const { root, write } = repositoryWith({ "AGENTS.md": `# Rules\n\n${never("alpha")}` });
  const store = newStore();
  const hook = hookIn(root, store);
  expect(await hook("make alpha")).toMatchObject({
    permissionDecision: "deny",
    permissionDecisionReason: expect.stringContaining("AGENTS.md:3: Never run `make alpha`."),
    systemMessage: "mistake-memory stopped a call that breaks AGENTS.md:3: Never run `make alpha`.",
  });
  expect(await hook("make alpha")).toEqual({
    hookEventName: "PreToolUse",
    systemMessage: expect.stringContaining("let a repeated"),
  });
  write("AGENTS.md", `# Rules\n\n${never("gamma")}`);
  expect(await hook("make alpha -j2")).toEqual({});
  expect(await hookIn(root, [...store, "--file-rules", "off"])("make gamma")).toEqual({});
  expect(await hook("make gamma")).toMatchObject({ permissionDecision: "deny" });
  expect((await cli(["export", "--project", "*", ...store])).stdout).not.toMatch(/alpha|gamma/);
});

test("Claude Code asks the person about a critical rule", async () => {
  const { root } = repositoryWith();
  const store = newStore();
  await cliJson(
    ["record", "dropped it", "never", "--severity", "critical", "--when", '{"command":"dropdb"}', ...store],
    { cwd: root },
  );
  expect(await hookIn(root, store)("dropdb shop")).toMatchObject({ permissionDecision: "ask" });
});

test("through a team server, files and branches are read on the agent's machine", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const writer = await member("acme", "write");
  const env = { MISTAKE_MEMORY_TOKEN: writer.token };
  const { root } = repositoryWith({ "AGENTS.md": "Run `make test` before pushing." });
  await writer.call("recordMistake", {
    project: "p",
    action: "a",
    feedback: "b",
    when: { command: "git commit", branch: "main" },
  });
  const flags = ["--store", url, "--project", "p"];
  const hook = hookIn(root, flags, env);
  expect((await hook("git push")).permissionDecisionReason).toContain("AGENTS.md:1");
  expect(await hook("git commit")).toMatchObject({ permissionDecision: "deny" });
  await hook("make test", { hook_event_name: "PostToolUse", tool_response: { stdout: "ok" } });
  expect(await hook("git push origin")).toEqual({});
  expect(await cliJson(["check", "git push", ...flags], { cwd: root, env })).toMatchObject({ verdict: "block" });
  expect((await cliJson(["rules", ...flags], { cwd: root, env })).rules).toMatchObject([
    { stopped: 1 },
    { stopped: 1 },
  ]);
});

test.each([
  ["over 256 KiB", `${never("a")}\n${"Plain words.\n\n".repeat(20_000)}${never("b")}`],
  [
    "over 1,000 rules",
    `${never("a")}\n${Array.from({ length: 1000 }, (_, at) => `- ${never(`t${at}`)}`).join("")}- ${never("b")}`,
  ],
])("a file %s is cut, with a notice", async (notice, text) => {
  const { root } = repositoryWith({ "AGENTS.md": text });
  const hook = hookIn(root, newStore());
  expect((await hook("", { hook_event_name: "SessionStart" })).systemMessage).toContain(notice);
  expect([(await hook("make a")).permissionDecision, await hook("make b")]).toEqual(["deny", {}]);
  expect((await cli(["rules", ...newStore()], { cwd: root })).stdout).toContain(notice);
});

test.each([
  ["*.lock", ["a.lock", "x/y/.lock"], ["a.locks"]],
  ["gen/", ["gen/a", "x/gen/a/b"], ["general/a"]],
  ["src/*.ts", ["src/a.ts"], ["src/a/b.ts", "x/src/a.ts"]],
  ["./a.ts", ["a.ts"], ["x/a.ts"]],
  ["src/**/v[0-9]/?.{js,ts}", ["src/v1/a.js", "src/x/y/v2/é.ts"], ["src/vx/a.js", "src/v1/ab.js"]],
  ["app/[id]/page.tsx", ["app/[id]/page.tsx"], ["app/x/page.tsx"]],
  [`${"*a".repeat(100)}b`, [`${"a".repeat(200)}b`], ["a".repeat(200)]],
])("the glob %s matches as in .gitignore", (glob, fitting, others) => {
  expect([...fitting, ...others].filter((path) => matchesGlob(glob, path))).toEqual(fitting);
});

test("a denial quotes an item with the heading or lead-in that makes it a rule", async () => {
  const agent = await agentInRepository({
    "AGENTS.md": "## Never\n\n- Run `make a`\n\n## Before pushing\n\n- `npm test`",
  });
  expect((await agent.before("make a")).deny).toContain("AGENTS.md:3: Never: Run `make a`");
  expect((await agent.before("git push")).deny).toContain("AGENTS.md:7: Before pushing: `npm test`");
  expect(await agent.stopped(["npm run test:all && git push", "npm run test:unit && git push"])).toHaveLength(1);
});
