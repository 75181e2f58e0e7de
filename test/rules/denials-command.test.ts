import { expect, test } from "vitest";
import { splitCommandLine } from "../../src/setup/shell.js";
import { scratch, scratchStore } from "../support/memory.js";
import { cli } from "../support/processes.js";
import { agentInRepository, repositoryWith } from "../support/repository.js";
import { startTeamServer } from "../support/team-server.js";

const RULES = { "AGENTS.md": "- Never run `make clean`.\n" };
const BAD_FLAG = ["gh pr diff 1 --stat", "unknown flag: --stat"];

/** The commands that `denials` printed, each as its words after the program's name. */
const commandsIn = ({ stdout }) =>
  [...stdout.matchAll(/: mistake-memory (rules .*)/g)].map(([, line]) => splitCommandLine(line, "sh"));

test("`denials` says why each call was denied, and the commands that it prints switch that off and on, from any folder", async () => {
  const store = scratchStore();
  const agent = await agentInRepository(RULES, { store });
  const run = (words, cwd = agent.root) => cli(words, { cwd, env: { MISTAKE_MEMORY_STORE: store } });
  expect((await run(["denials", "--project", "shop"])).stdout).toContain(
    "No call has been denied or repaired in shop.",
  );
  await agent.fails(...BAD_FLAG);
  const calls = ["make clean", "gh pr diff 2 --stat"];
  expect(await agent.stopped(calls)).toEqual(calls);

  const listed = await run(["denials", "--project", "shop"]);
  expect(listed.stdout).toMatch(
    /denied: make clean\n {2}why: AGENTS.md:1: Never run `make clean`.\n {2}to switch it off/,
  );
  expect(listed.stdout).toMatch(
    /denied: gh pr diff 2 --stat\n {2}why: lesson \w+: `gh pr diff --stat`: unknown flag: --stat\n/,
  );
  expect((await run(["rules", "--briefing", "--project", "shop"])).stdout).toMatch(
    /- gh pr diff --stat: unknown flag\n```\n\d+ characters, about \d+ tokens/,
  );
  for (const words of commandsIn(listed)) expect((await run(words)).stdout).toContain("Muted in this project");
  expect(await agent.stopped(calls)).toEqual([]);
  expect((await run(["rules", "--learned", "--project", "shop"])).stdout).toMatch(
    /denies calls with `gh pr diff --stat` in this project \(MUTED, lesson/,
  );
  expect((await run(["rules", "--briefing", "--project", "shop"])).stdout).toContain("An agent is told nothing");

  const elsewhere = scratch();
  const ofAll = await run(["denials"], elsewhere);
  expect(ofAll.stdout).toContain(
    "denied in shop: make clean\n  why: AGENTS.md:1 stops running `make clean`\n  muted now",
  );
  for (const words of commandsIn(ofAll)) await run(words, elsewhere);
  expect(await agent.stopped(calls)).toEqual(calls);
  expect(await run(["denials", "--limit", "0"])).toMatchObject({ code: 2, stderr: expect.stringContaining("--limit") });
});

test("on a team server, a tenant's members see its denials, and only a writer adds one or mutes its reason", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const [writer, reader] = [await member("acme", "write"), await member("acme", "read")];
  const stranger = await member("beta", "admin");
  const { root } = repositoryWith(RULES);
  const run = ({ token }, words, input) => cli(words, { cwd: root, input, env: { MISTAKE_MEMORY_TOKEN: token } });
  const flags = ["--store", url, "--project", "shop"];
  const isDenied = async (who, command) => {
    const event = { hook_event_name: "PreToolUse", session_id: crypto.randomUUID(), cwd: root, tool_name: "Bash" };
    const { stdout } = await run(
      who,
      ["hook", "claude", ...flags],
      JSON.stringify({ ...event, tool_input: { command } }),
    );
    return stdout.includes('"deny"');
  };
  expect([await isDenied(writer, "make clean"), await isDenied(reader, "make clean all")]).toEqual([true, true]);

  const listed = await run(reader, ["denials", ...flags]);
  expect(listed.stdout.match(/denied: .*\n.*/g)).toEqual([
    "denied: make clean\n  why: AGENTS.md:1: Never run `make clean`.",
  ]);
  expect(await stranger.call("denials", { project: "*" })).toEqual({ denials: [], total: 0 });
  expect(await reader.call("checkoutRules")).toMatchObject({ cwd: null, files: [] });
  const [mute] = commandsIn(listed);
  expect(await run(reader, mute)).toMatchObject({ code: 1, stderr: expect.stringContaining("needs the role write") });
  expect(await run(writer, mute)).toMatchObject({ code: 0 });
  expect(await isDenied(reader, "make clean")).toBe(false);

  const admin = await member("acme", "admin");
  const totalAfterPurging = async ({ id }) => {
    await admin.call("purge", { token_id: id });
    return (await admin.call("denials", { project: "shop" })).total;
  };
  expect([await totalAfterPurging(reader), await totalAfterPurging(writer)]).toEqual([1, 0]);
});
