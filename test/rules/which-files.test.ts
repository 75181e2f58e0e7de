import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadAllFileRules } from "../../src/rules/files/load.js";
import { scratch } from "../support/memory.js";
import { cliJson } from "../support/processes.js";
import { agentInRepository, repositoryWith, writeToolCall } from "../support/repository.js";

const never = (name) => `Never run \`make ${name}\`.\n`;

/** A scratch home folder with some files. */
function homeWith(files, variables = {}) {
  const home = scratch();
  for (const name of ["CLAUDE_CONFIG_DIR", "CODEX_HOME", "XDG_CONFIG_HOME", "COPILOT_HOME", "GEMINI_CLI_HOME"])
    vi.stubEnv(name, "");
  vi.stubEnv("HOME", home);
  for (const [name, folder] of Object.entries(variables)) vi.stubEnv(name, join(home, folder));
  onTestFinished(vi.unstubAllEnvs);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), text);
  }
  return home;
}

const targetsFor = async (client, root) =>
  (await loadAllFileRules(root, client)).rules
    .map(({ when }) => when.command.slice("make ".length))
    .sort()
    .join("");

test.each([
  [
    "claude",
    {
      "work/CLAUDE.md": never("a"),
      "work/repo/api/.claude/rules/a.md": never("b"),
      "work/repo/.claude/AGENTS.md": never("c"),
      "work/repo/CLAUDE.md": "See @docs/règles.txt and @docs/my\\ notes.",
      "work/repo/docs/règles.txt": never("d"),
      "work/repo/docs/my notes": never("e"),
      "work/repo/AGENTS.md": never("f"),
      "work/repo/old/CLAUDE.md": never("x"),
      "work/repo/.claude/settings.local.json": '{"claudeMdExcludes": ["**/old/CLAUDE.md"]}',
      "work/repo/GEMINI.md": never("y"),
      ".codex/AGENTS.md": never("z"),
    },
    "abcdef",
  ],
  [
    "codex",
    {
      ".codex/config.toml":
        '# project_doc_fallback_filenames = ["OLD.md"]\nproject_doc_fallback_filenames = [\n  "TEAM.md", # ours\n]',
      ".codex/AGENTS.override.md": never("a"),
      ".codex/AGENTS.md": never("x"),
      "work/repo/AGENTS.override.md": never("b"),
      "work/repo/AGENTS.md": never("y"),
      "work/repo/api/TEAM.md": never("c"),
      "work/repo/TEAM.md": never("z"),
      ".claude/CLAUDE.md": never("z"),
    },
    "abc",
  ],
  [
    "gemini",
    {
      "moved/.gemini/settings.json": '{"context": {"fileName": "NOTES.md"}}',
      "moved/.gemini/NOTES.md": never("a"),
      "work/repo/NOTES.md": never("b"),
    },
    "ab",
  ],
  [
    "opencode",
    { "work/repo/opencode.json": '{"instructions": ["docs/*.md"]}', "work/repo/docs/a.md": never("a") },
    "a",
  ],
  [
    "copilot",
    {
      "extra/AGENTS.md": never("a"),
      "work/repo/.github/instructions/b.instructions.md": never("b"),
      "work/repo/.github/instructions/README.md": never("x"),
    },
    "ab",
  ],
  ["cursor", { "work/repo/.cursor/rules/a.mdc": never("a"), "work/repo/.cursor/rules/x.md": never("x") }, "a"],
])("%s is held to the files that it loads, and to no others", async (client, files, targets) => {
  const home = homeWith(files, { GEMINI_CLI_HOME: "moved", COPILOT_CUSTOM_INSTRUCTIONS_DIRS: "extra" });
  expect(await targetsFor(client, join(home, "work/repo"))).toBe(targets);
});

test("an absolute import and a linked folder of rules are read", async () => {
  const { root, write } = repositoryWith({
    "docs/a.md": never("a"),
    "team/b.md": never("b"),
    ".claude/rules/c.md": "",
  });
  write("CLAUDE.md", `@${root}/docs/a.md`);
  symlinkSync("../../team", join(root, ".claude/rules/team"));
  expect(await targetsFor("claude", root)).toBe("ab");
});

test.each(['paths: # the site\n  - "web/**" # only', 'paths: [\n  "web/**",\n  "app/**"\n]'])(
  "%j limits a file",
  async (limit) => {
    const agent = await agentInRepository({ ".claude/rules/a.md": `---\n${limit}\n---\nNo \`console.log\`.` });
    const [inside, outside] = ["web/a.ts", "cli/a.ts"].map((path) => writeToolCall(path, "console.log(1)"));
    expect(await agent.stopped([inside, outside])).toEqual([inside]);
  },
);

test("a nearer file overrides a farther one, for what it permits and where it holds", async () => {
  homeWith({ ".claude/CLAUDE.md": "Use `rg`, not `grep`. Never run `npm publish`." });
  const agent = await agentInRepository({
    "AGENTS.md": "- Use pnpm, not npm.\n- No `console.log`.\n- Search with `grep`.\n- Do not edit `*.snap`.",
    "legacy/AGENTS.md": "Use npm, not pnpm.",
    "scripts/AGENTS.md": "`console.log` is allowed in this folder. You may edit `*.snap`.",
  });
  const logging = (path) => writeToolCall(path, "console.log(1)");
  const breaking = [
    "npm i",
    "cd legacy && pnpm i",
    "cd legacy && npm i && cd .. && npm i",
    "cd legacy && npm publish",
    logging("a.ts"),
    writeToolCall("a.snap"),
  ];
  const keeping = ["cd legacy && npm i", "grep -r a .", logging("scripts/a.ts"), writeToolCall("scripts/a.snap")];
  expect(await agent.stopped([...breaking, ...keeping])).toEqual(breaking);
});

test("a call into another worktree or repository meets the rules there", async () => {
  const main = await agentInRepository({ "AGENTS.md": "Never commit to main. Do not edit `db/schema.json`." });
  await main.forbid({ file: "keys/a.pem" });
  const sibling = join(scratch(), "fix");
  main.git("-c", "user.name=a", "-c", "user.email=a@a.test", "commit", "--allow-empty", "-qm", "a");
  main.git("worktree", "add", "-q", "-b", "fix", sibling);
  const other = repositoryWith({ "AGENTS.md": never("a") });
  const calls = {
    [`git -C ${main.root} commit -m x`]: "deny",
    [`echo 1 > ${main.root}/db/schema.json`]: "deny",
    [`echo 1 > ${main.root}/keys/a.pem`]: "deny",
    [`cd ${other.root} && make a`]: "deny",
    [`cd ${other.root} && git commit -m x && echo 1 > keys/a.pem`]: "silence",
    "git commit -m x && make a": "silence",
  };
  for (const [call, answer] of Object.entries(calls))
    expect(await main.as({ cwd: sibling }).answerTo(call), call).toBe(answer);
});

test("a write through a link is a write to its target", async () => {
  const agent = await agentInRepository({ "AGENTS.md": "Do not edit `db/gen/`.", "db/gen/a.sql": "" });
  symlinkSync("db/gen", join(agent.root, "short"));
  expect(await agent.stopped([writeToolCall("short/b.sql"), "rm short"])).toEqual([writeToolCall("short/b.sql")]);
});

test("a package's check is due for a commit from the top that holds the package's files", async () => {
  const agent = await agentInRepository({
    "api/AGENTS.md": "Run `make test` before committing.",
    "api/a.go": "",
    "b.go": "",
  });
  expect(await agent.stopped(["git add b.go && git commit", "git add -A && git commit"])).toEqual([
    "git add -A && git commit",
  ]);
  agent.git("add", "api/a.go");
  expect(await agent.stopped(["git commit -m x", "make test && git commit"])).toEqual(["git commit -m x"]);
});

test("a check that has passed still counts after a Markdown file is edited, and for an amended commit", async () => {
  const agent = await agentInRepository({ "AGENTS.md": "Run `make test` before committing." });
  await agent.works("make test");
  await agent.as({ tool: "Write" }).works({ file_path: "README.md", content: "x" });
  await agent.works("git commit -am x");
  expect(await agent.before("git commit --amend --no-edit")).toEqual({});
  await agent.works("echo 1 > a.go");
  expect(await agent.before("git commit -a --amend")).toHaveProperty("deny");
});

test("a rule is muted by its line in a repository with more files than are listed", async () => {
  const files = Array.from({ length: 1500 }, (_, at) => [`p${at}/AGENTS.md`, never(`t${at}`)]);
  const { root } = repositoryWith(Object.fromEntries(files));
  const run = (...words) => cliJson([...words, "--store", join(root, "memory.db")], { cwd: root });
  expect(await run("rules", "--mute", "p999/AGENTS.md:1")).toMatchObject({ muted: true });
  expect(await run("check", "cd p999 && make t999")).toMatchObject({ rules: [{ outcome: "muted" }] });
});
