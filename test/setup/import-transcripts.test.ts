import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { commandLine } from "../../src/setup/shell.js";
import { CLI } from "../support/places.js";
import { fakeHttpServer, startProcess } from "../support/processes.js";
import { scratch } from "./scratch.js";

const call = (id, command, output, is_error) => [
  {
    type: "assistant",
    message: { role: "assistant", content: [{ type: "tool_use", id, name: "Bash", input: { command } }] },
  },
  {
    type: "user",
    message: { role: "user", content: [{ type: "tool_result", tool_use_id: id, content: output, is_error }] },
  },
];
const TRANSCRIPT = [
  ...call("t1", "python report.py", "Exit code 127\nbash: python: command not found", true),
  ...call("t2", "python3 report.py", "done", false),
]
  .map((line, at) =>
    JSON.stringify({ ...line, uuid: `u${at}`, sessionId: "s1", cwd: "/shop", timestamp: `2026-01-05T10:00:0${at}Z` }),
  )
  .join("\n");
const PAST = { ".claude/projects/-shop/s1.jsonl": TRANSCRIPT };
const SETTINGS = ["--store", "past.db", "--embedder", "none"];

test("--yes and --dry-run count the transcripts and give the command, and import nothing", async () => {
  const { cli, path } = scratch({
    ...PAST,
    ".claude/projects/-shop/s1/subagents/agent-1.jsonl": "",
    ".claude/projects/-shop/memory/notes.md": "",
    ".codex/sessions/2026/01/05/rollout-1.jsonl": "",
    ".codex/sessions/2025/12/01/rollout-0.jsonl.zst": "",
    ".codex/history.jsonl": "",
  });
  for (const flags of [["--dry-run", "--import"], ["--yes"]]) {
    const { stdout } = await cli(["init", ...flags, ...SETTINGS]);
    expect(stdout).toContain(`2 Claude Code transcripts in ${path(".claude/projects")}`);
    expect(stdout).toContain(`2 Codex rollouts in ${path(".codex/sessions")}`);
    expect(stdout).toContain(`import '${path(".claude/projects")}' --store '${path("project/past.db")}'`);
  }
  expect(JSON.parse((await cli(["stats", "--json", "--project", "*", ...SETTINGS])).stdout).lessons).toBe(0);
});

test("--import learns from them, into the store that init was given", async () => {
  const { cli } = scratch(PAST);
  const { code, stdout } = await cli(["init", "--yes", "--import", "--json", ...SETTINGS]);
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 0, past: [{ transcripts: 1, status: "imported" }] });
  expect((await cli(["recall", "python report.py", ...SETTINGS])).stdout).toContain("fix (unconfirmed): python3");
});

test("--import ends with the mistakes that it learned, their fixes, and the rules of the checkouts that it met", async () => {
  const { cli, path, write } = scratch({
    "shop/.git/HEAD": "ref: refs/heads/main\n",
    "shop/AGENTS.md": "- Never run `make deploy`.\n- Never run `git push --force`.\n",
    ".claude/CLAUDE.md": "Never run `rm -rf data`.\n",
  });
  write(".claude/projects/-shop/s1.jsonl", TRANSCRIPT.replaceAll('"/shop"', JSON.stringify(path("shop"))));
  const { stderr } = await cli(["init", "--yes", "--import", ...SETTINGS]);
  expect(stderr).toMatch(/The latest, of 1 learned.*python: command not found\n {2}fix: python3\n/s);
  expect(stderr).toContain("Rules: 3 found in 2 instruction files.");
});

test("an import that fails fails the command, and the clients stay set up", async () => {
  const { cli, json } = scratch(PAST);
  const { url } = await fakeHttpServer((_, response) => response.writeHead(404).end());
  const { code, stdout } = await cli(["init", "--yes", "--import", "--json", "--store", url]);
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 1, past: [{ status: "failed" }] });
  expect(json(".claude.json").mcpServers).toHaveProperty("mistake-memory");
});

// util-linux's `script` gives the command a terminal.
const withTerminal = test.runIf(process.platform === "linux" && existsSync("/usr/bin/script"));
const inTerminal = ({ env, path }) =>
  startProcess(
    "/usr/bin/script",
    ["-qec", `/bin/stty cols 200; ${commandLine([process.execPath, CLI, "init", ...SETTINGS], "sh")}`, "/dev/null"],
    {
      env: { ...env, SHELL: "/bin/sh" },
      cwd: path("project"),
    },
  );

withTerminal("in a terminal, a no changes nothing", async () => {
  const home = scratch(PAST);
  const before = home.everything();
  const { child, printed, done } = inTerminal(home);
  await printed("stdout", /Change 2 files\?/);
  child.stdin.write("n");
  expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining("Nothing was changed.") });
  expect(home.everything()).toEqual(before);
});

withTerminal("in a terminal, a yes keeps what a client wrote meanwhile, and a second yes imports", async () => {
  const home = scratch(PAST);
  const { child, printed, done } = inTerminal(home);
  await printed("stdout", /Change 2 files\?/);
  home.write(".claude.json", '{"numStartups": 1}');
  child.stdin.write("y");
  await printed("stdout", /Learn from the mistakes/);
  child.stdin.write("y");
  expect((await done).code).toBe(0);
  expect(Object.keys(home.json(".claude.json"))).toEqual(["numStartups", "mcpServers"]);
  expect(existsSync(home.path("project/past.db"))).toBe(true);
});
