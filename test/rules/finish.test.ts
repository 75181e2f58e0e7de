import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/memory.js";
import { cli } from "../support/processes.js";
import { agentInRepository, repositoryWith } from "../support/repository.js";
import { startTeamServer } from "../support/team-server.js";

const RULE = { "AGENTS.md": "Run `make test` before finishing." };
const isHeldBack = async (agent) => "deny" in (await agent.hook({ finish: true, mute: true }));

test("an agent that wrote and did not check is sent back once in a turn, and never in a turn that wrote nothing", async () => {
  const agent = await agentInRepository(RULE);
  await agent.works("cat a.go");
  expect(await isHeldBack(agent)).toBe(false);
  await agent.works("make test && echo 1 > a.go");
  expect((await agent.hook({ finish: true })).deny).toContain("AGENTS.md:1: Run `make test` before finishing.");
  await agent.works("echo 2 > a.go");
  expect([await isHeldBack(agent), await isHeldBack(agent)]).toEqual([false, false]);
  await agent.works("echo 3 > a.go");
  await agent.fails("make test", "1 failed");
  expect([await isHeldBack(agent.as({ agent: "sub" })), await isHeldBack(agent)]).toEqual([false, true]);
  await agent.hook({ prompt: "next" });
  await agent.works("echo 4 > a.go && make test");
  expect(await isHeldBack(agent)).toBe(false);
});

test("what an interrupted turn wrote is not held against the next", async () => {
  const agent = await agentInRepository(RULE);
  await agent.works("echo 1 > a.go");
  await agent.hook({ prompt: "stop, and explain" });
  expect(await isHeldBack(agent)).toBe(false);
});

test.each([
  ["a.rs", true],
  ["api/a.go", true],
  ["gen/a.rs", false],
  ["a.go", false],
  ["/tmp/a.rs", false],
])("a rule for some files, or in a package's file, holds back a turn that wrote %s: %s", async (path, expected) => {
  const agent = await agentInRepository({ "api/AGENTS.md": RULE["AGENTS.md"] });
  await agent.forbid({ at: "finish", file: "*.rs", except: "gen/", unless_after: "cargo fmt" });
  await agent.works(`echo 1 > ${path}`);
  expect(await isHeldBack(agent)).toBe(expected);
});

test("under guard_mode warn the person is told, and the agent may finish", async () => {
  const agent = await agentInRepository(RULE, { guard_mode: "warn" });
  await agent.works("echo 1 > a.go");
  expect(await agent.hook({ finish: true })).toEqual({ notice: expect.stringContaining("AGENTS.md:1") });
});

async function repliesToTwoStops(client, stop, flags, env = {}) {
  const { root: cwd } = repositoryWith(RULE);
  const hook = async (name, event) => {
    const input = JSON.stringify({ session_id: "s", cwd, ...event });
    return JSON.parse((await cli(["hook", name, ...flags], { input, env })).stdout || "{}");
  };
  await hook("claude", {
    hook_event_name: "PostToolUse",
    tool_name: "Write",
    tool_input: { file_path: join(cwd, "a.go") },
  });
  return [await hook(client, stop), await hook(client, stop)];
}

const quoted = expect.stringContaining("AGENTS.md:1");

test.each([
  ["claude", { hook_event_name: "Stop" }, { decision: "block", reason: quoted }],
  ["codex", { hook_event_name: "Stop" }, { decision: "block", reason: quoted }],
  ["copilot", { hook_event_name: "Stop" }, { decision: "block", reason: quoted }],
  ["gemini", { hook_event_name: "AfterAgent" }, { decision: "deny", reason: quoted }],
  ["cursor", { hook_event_name: "stop", status: "completed" }, { followup_message: quoted }],
])("%s is sent back in its own protocol", async (client, stop, reply) => {
  const replies = await repliesToTwoStops(client, stop, ["--store", join(scratch(), "memory.db")]);
  expect(replies).toEqual([expect.objectContaining(reply), {}]);
});

test("it also works through a team server", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const env = { MISTAKE_MEMORY_TOKEN: (await member("acme", "write")).token };
  const replies = await repliesToTwoStops("claude", { hook_event_name: "Stop" }, ["--store", url], env);
  expect(replies).toEqual([expect.objectContaining({ reason: quoted }), {}]);
});
