import * as fs from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test, vi } from "vitest";
import { enqueue, listQueue, MAX_QUEUED, recentLosses } from "../../src/hooks/outage/queue.js";
import { OUTAGES, startFlakyProxy } from "../../tools/flaky-proxy.mjs";
import { hasPreviousRelease, previousRelease } from "../../tools/previous-release.mjs";
import { NPM, scratch } from "../support/memory.js";
import { cli, connectMcp, startProcess, stdioParameters } from "../support/processes.js";
import { httpClient, startTeamServer } from "../support/team-server.js";

const KEY = `sk-${"Ab1".repeat(12)}`;
const bash = (command) => ({ tool_name: "Bash", tool_input: { command } });
const before = (command) => ({ hook_event_name: "PreToolUse", ...bash(command) });
const passed = (command) => ({ hook_event_name: "PostToolUse", ...bash(command), tool_response: { stdout: "" } });
const NOT_FOUND = "Exit code 127\nbash: python: command not found";
const failed = (command) => ({ hook_event_name: "PostToolUseFailure", ...bash(command), error: NOT_FOUND });
const START = { hook_event_name: "SessionStart", source: "startup" };

const filesUnder = (folder) => fs.readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const queuedCall = (n, more = {}) => ({
  ...{ project: "shop", session: "s", tool: "bash", action: `make step${n}`, ok: true },
  ...{ call_id: `c${n}`, at: new Date().toISOString(), ...more },
});
const range = (count) => Array.from({ length: count }, (_, n) => n);

/** A user's machine, with a home and a repository of its own, whose hooks reach a server through a flaky proxy. */
async function machineOn(url, token, home = scratch()) {
  const proxy = await startFlakyProxy(url);
  onTestFinished(proxy.close);
  const cwd = join(home, "shop");
  fs.mkdirSync(join(cwd, ".git"), { recursive: true });
  const env = {
    HOME: home,
    // With a cache of its own, each machine would compile the hooks again.
    XDG_CACHE_HOME: join(process.env.HOME, ".cache"),
    MISTAKE_MEMORY_STORE: proxy.url,
    ...(token && { MISTAKE_MEMORY_TOKEN: token }),
  };
  const run = (args, input, more) => cli(args, { input, cwd, env: { ...env, ...more } });
  const hook = async (event, more) => {
    const { code, stdout } = await run(["hook", "claude"], JSON.stringify({ session_id: "s", cwd, ...event }), more);
    expect(code).toBe(0);
    return stdout ? JSON.parse(stdout).hookSpecificOutput : {};
  };
  const files = (pattern) => filesUnder(home).filter((file) => pattern.test(file));
  const folder = () => join(files(/servers.\w+.rules-/)[0], "..");
  const waiting = () => files(/queue.\d.*json$/).length;
  /** Waits for the background sender, too. A busy machine may make the server seem silent, until a later hook. */
  const drained = () =>
    vi.waitFor(async () => {
      if (files(/silent$/).length > 0 && files(/sender$/).length === 0) {
        ageSilence({ files });
        await hook(before("true"));
      }
      expect(files(/queue.\d.*json$|sender$/)).toEqual([]);
    }, 60_000);
  const doctor = async (...flags) => (await run(["doctor", ...flags])).stdout;
  return { proxy, home, cwd, env, run, hook, files, folder, waiting, drained, doctor };
}

async function team(role = "write") {
  const server = await startTeamServer({ flags: ["--embedder", "none"] });
  const member = await server.member("acme", role);
  const stats = async (caller = member) => (await caller.call("stats", { project: "*" })).guard;
  return { server, member, stats, ...(await machineOn(server.url, member.token)) };
}

/** As if the server had been silent for some seconds, after which a hook has it tried again. */
function ageSilence({ files }) {
  const then = new Date(Date.now() - 10_000);
  for (const file of files(/silent$/)) fs.utimesSync(file, then, then);
}

test.each(OUTAGES)("%s: a failure and its fix arrive later, once, redacted and with their own time", async (fault) => {
  const it = await team();
  await it.proxy.setFault(fault);
  await it.hook(failed(`python a.py --key ${KEY}`));
  await it.hook(passed(`python3 a.py --key ${KEY}`));
  const lastSeen = Date.now();
  expect(it.waiting()).toBe(2);
  for (const file of it.files(/servers/)) {
    const stat = fs.statSync(file);
    if (process.platform !== "win32") expect([file, stat.mode & 0o077]).toEqual([file, 0]);
    if (stat.isFile()) expect(fs.readFileSync(file, "latin1")).not.toMatch(new RegExp(`${KEY}|${it.member.token}`));
  }

  await it.proxy.setFault("none");
  ageSilence(it);
  await it.hook(passed("ls"));
  await it.drained();
  expect(await it.stats()).toMatchObject({ calls: 3, failures: 1 });
  const { lessons } = await it.member.call("explore", { view: "list", project: "shop" });
  expect(lessons).toMatchObject([{ frequency: 1, fix: expect.stringContaining("python3") }]);
  expect(Date.parse(lessons[0].last_seen)).toBeLessThan(lastSeen);
  expect(it.files(/silent$/)).toEqual([]);
});

test("stated rules and the last briefing hold in an outage, and follow the server's changes", async () => {
  const { member, hook, proxy, cwd } = await team();
  const record = (lesson) => member.call("recordMistake", { project: "shop", feedback: "not allowed", ...lesson });
  fs.writeFileSync(join(cwd, "AGENTS.md"), "Never run `make deploy`.\n");
  await record({ ...NPM, when: { command: "npm install" } });
  await record({ action: "terraform destroy", severity: "critical", project: "global" });
  await record({ action: "git push --force", severity: "critical", when: { command: "git push --force" } });
  await record({ action: "commit untested", when: { command: "git commit", unless_after: "npm test" } });
  await record({ action: "helm delete", when: { command: "helm delete" }, project: "other" });
  await record({ action: "yarn add", when: { command: "yarn add" } });
  const dropped = await record({ action: "cargo clean", when: { command: "cargo clean" } });
  const { additionalContext: briefing } = await hook(START);
  expect(briefing).toContain("pnpm install");
  await member.call("revise", { id: dropped.id, change: "forget" });
  const { rules } = await member.call("rules", { project: "shop" });
  await member.call("muteRules", { project: "shop", ids: [rules.find(({ stops }) => /yarn/.test(stops)).id] });
  await record({ action: "pulumi destroy", severity: "critical" });
  const { cues } = await member.call("cues", { project: "shop" });
  await member.call("muteRules", { project: "shop", ids: [cues.find(({ stops }) => /pulumi/.test(stops)).id] });
  await hook(passed("npm test"));

  await proxy.setFault("refused");
  const decisions = async (...commands) => {
    const all = [];
    for (const command of commands) all.push((await hook(before(command))).permissionDecision ?? "pass");
    return all.join(" ");
  };
  for (const command of ["npm install", "terraform destroy", "make deploy"])
    expect([command, await decisions(command, command)]).toEqual([command, "deny pass"]);
  expect(await decisions("git push -f", "git push -f")).toBe("ask ask");
  expect(await decisions("helm delete x", "cargo clean", "yarn add x", "git commit")).toBe("pass pass pass pass");
  expect(await decisions("pulumi destroy")).toBe("pass");
  await hook(passed("echo 1 > a.js"));
  expect(await decisions("git commit")).toBe("deny");
  expect(await hook({ ...START, session_id: "next" })).toMatchObject({ additionalContext: briefing });
  const warned = await hook({ ...before("npm install"), session_id: "next" }, { MISTAKE_MEMORY_GUARD_MODE: "warn" });
  expect(warned).toEqual({ hookEventName: "PreToolUse", additionalContext: expect.stringContaining("pnpm") });
});

test("hooks that run at once lose nothing, and a killed sender leaves the rest to the next, in order", async () => {
  const { hook, proxy, folder, waiting, drained, stats, doctor, files } = await team();
  await hook(START);
  await proxy.setFault("refused");
  enqueue(
    folder(),
    range(30).map((n) => queuedCall(n)),
  );
  await Promise.all(range(6).map((n) => hook(passed(`make parallel${n}`))));
  expect(await doctor()).toMatch(/problem +server .* cannot be reached.*advice +queue +36 calls waiting since/s);

  let wasKilled = false;
  await proxy.setFault(({ action }) => {
    if (action !== "make step10") return "none";
    process.kill(Number(fs.readFileSync(join(folder(), "sender"), "utf8")), "SIGKILL");
    wasKilled = true;
    return "reply lost";
  });
  ageSilence({ files });
  await hook(passed("make last"));
  await vi.waitFor(() => expect(wasKilled).toBe(true), 60_000);
  expect(waiting()).toBe(27);
  await proxy.setFault("none");
  await vi.waitFor(async () => {
    await hook(before("ls"));
    expect(waiting()).toBe(0);
  }, 60_000);
  await drained();
  const actions = [...new Set(proxy.forwarded.flatMap(({ action }) => action ?? []))];
  expect([actions.slice(0, 30), actions.at(-1)]).toEqual([range(30).map((n) => `make step${n}`), "make last"]);
  expect((await stats()).calls).toBe(37);
  expect(await doctor()).toMatch(/tenant "acme" with the role write.*no call waits.*The server can be used/s);
});

test("a hook is answered while a long queue is still being sent", async () => {
  const { member, hook, proxy, folder, waiting, drained } = await team();
  await hook(START);
  await member.call("recordMistake", { ...NPM, project: "shop", when: { command: "npm install" } });
  enqueue(
    folder(),
    range(20).map((n) => queuedCall(n)),
  );
  let release = () => {};
  const held = new Promise((resolve) => (release = () => resolve("none")));
  await proxy.setFault(({ action }) => (action ? held : "none"));
  expect([(await hook(before("npm install"))).permissionDecision, waiting()]).toEqual(["deny", 20]);
  release();
  await drained();
});

test("nothing crosses between two tokens, or two servers, on one machine", async () => {
  const { server, member, hook, proxy, home, waiting, drained, stats, run } = await team();
  const beta = await server.member("beta", "write");
  const asBeta = { MISTAKE_MEMORY_TOKEN: beta.token };
  const elsewhere = await machineOn(server.url, member.token, home);
  await member.call("recordMistake", { ...NPM, project: "shop", when: { command: "npm install" } });
  await hook(START);
  await Promise.all([proxy.setFault("refused"), elsewhere.proxy.setFault("refused")]);
  await hook(failed("python a.py"));
  for (const event of [{ ...START, session_id: "t" }, before("npm install")])
    expect([await hook(event, asBeta), await elsewhere.hook(event)]).toEqual([{}, {}]);

  await Promise.all([proxy.setFault("none"), elsewhere.proxy.setFault("none")]);
  await Promise.all([hook(before("ls"), asBeta), elsewhere.hook(before("ls"))]);
  expect((await run(["doctor", "--repair"], "", asBeta)).stdout).toMatch(
    /1 call waiting .* another store, server or token/,
  );
  expect([waiting(), (await stats()).calls]).toEqual([1, 0]);
  await hook(before("ls"));
  await drained();
  expect([(await stats()).calls, (await stats(beta)).calls]).toEqual([1, 0]);
});

test("a project that is off queues nothing, and what it queued before is not sent", async () => {
  const { hook, proxy, run, waiting, doctor } = await team();
  await proxy.setFault("refused");
  await hook(failed("python a.py"));
  await run(["off"]);
  await hook(failed("python b.py"));
  expect(waiting()).toBe(1);
  await proxy.setFault("none");
  expect(await doctor("--repair")).toMatch(/no call waits.*1 call dropped: their project was switched off/s);
  expect(JSON.stringify(proxy.forwarded)).not.toContain("python");
});

test("an entry that is damaged, refused or crashes the server is dropped alone; an outage drops none", async () => {
  const { hook, proxy, folder, waiting, doctor, stats } = await team();
  await hook(START);
  enqueue(folder(), [queuedCall(0), queuedCall(1), queuedCall(2, { ok: "perhaps" }), queuedCall(3), queuedCall(4)]);
  await proxy.setFault(({ ok }) => (ok === undefined ? "none" : "crashing"));
  expect([await doctor("--repair"), waiting()]).toEqual([expect.stringContaining("cannot be used"), 5]);

  fs.writeFileSync(listQueue(folder())[1].file, '{"act');
  await proxy.setFault(({ action }) => (action === "make step3" ? "crashing" : "none"));
  expect(await doctor("--repair")).toMatch(/2 calls dropped: the server refused.*1 call dropped: their files/s);
  expect([waiting(), (await stats()).calls]).toEqual([0, 2]);
});

test("a read token's queue is dropped, and a revoked token's is kept", async () => {
  const reader = await team("read");
  await reader.proxy.setFault("refused");
  await reader.hook(failed("python a.py"));
  await reader.proxy.setFault("none");
  expect(await reader.doctor("--repair")).toContain("1 call dropped: the token may not write");

  await reader.proxy.setFault("refused");
  await reader.hook(failed("python b.py"));
  await cli(["token", "revoke", reader.member.id, "--store", reader.server.store, "--tenant", "acme"]);
  await reader.proxy.setFault("none");
  expect(await reader.doctor("--repair")).toMatch(/unknown or revoked.*1 call waiting/s);
});

test("the queue keeps the latest calls up to its caps, each once, and in order when the clock is put back", () => {
  const folder = scratch();
  enqueue(folder, [queuedCall(0), queuedCall(1, { at: "2001-01-01T00:00:00Z" }), queuedCall(0)]);
  const ids = () => listQueue(folder).map(({ file }) => JSON.parse(fs.readFileSync(file, "utf8")).call_id);
  expect(ids()).toEqual(["c0", "c1"]);

  const output = "x".repeat(MAX_QUEUED.bytes / 2.5);
  for (const n of [2, 3, 4]) enqueue(folder, [queuedCall(n, { output })]);
  expect([ids(), recentLosses(folder, "overflow")]).toEqual([["c3", "c4"], 3]);
  // Written directly, since each `enqueue` syncs.
  for (const n of range(MAX_QUEUED.calls))
    fs.writeFileSync(join(folder, "queue", `${String(n).padStart(15, "0")}-${n}-2.json`), "{}");
  enqueue(folder, [queuedCall(5)]);
  expect([ids().length, ids().slice(-3)]).toEqual([MAX_QUEUED.calls, ["c3", "c4", "c5"]]);
});

test("hooks inside the stdio server queue, enforce and deliver too", async () => {
  const { member, proxy, cwd, env, folder, waiting, drained, stats } = await team();
  await member.call("recordMistake", { ...NPM, project: "shop", when: { command: "npm install" } });
  const transport = new StdioClientTransport(stdioParameters(["serve"], { cwd, env }));
  const { client } = await connectMcp(transport, new Client({ name: "claude-code", version: "1" }));
  const hook = async ({ tool_input, tool_response, ...event }) => {
    const asText = { tool_input: JSON.stringify(tool_input), tool_response: JSON.stringify(tool_response) };
    const reply = await client.callTool({ name: "hook", arguments: { session_id: "s", cwd, ...event, ...asText } });
    return reply.content[0].text;
  };
  await hook(before("ls"));
  await proxy.setFault("refused");
  await hook(failed("python a.py"));
  expect([await hook(before("npm install")), waiting()]).toEqual([expect.stringContaining('"deny"'), 1]);
  enqueue(
    folder(),
    range(20).map((n) => queuedCall(n)),
  );
  await proxy.setFault("none");
  await hook(passed("ls"));
  await drained();
  expect(await stats()).toMatchObject({ calls: 22, failures: 1 });
});

test.runIf(hasPreviousRelease)("a server of the release before gets each call once, with its time", async () => {
  const flags = ["--http", "--port", "0", "--embedder", "none", "--store", join(scratch(), "memory.db")];
  const old = startProcess(process.execPath, [previousRelease(), "serve", ...flags]);
  const [url] = await old.printed("stderr", /http:\/\/127\.0\.0\.1:\d+(?= )/);
  const { call } = httpClient(url);
  const { hook, proxy, drained } = await machineOn(url);
  await call("recordMistake", { ...NPM, project: "shop" });
  await hook(START);
  await proxy.setFault("reply lost");
  await hook(failed("python a.py"));
  await proxy.setFault("refused");
  await hook(passed("python3 a.py"));
  const lastSeen = Date.now();
  expect((await hook({ ...START, session_id: "t" })).additionalContext).toContain("pnpm install");

  await proxy.setFault("none");
  await hook(before("ls"));
  await drained();
  expect((await call("stats", { project: "shop" })).guard).toMatchObject({ calls: 2, failures: 1 });
  const [learned] = (await call("explore", { view: "list", project: "shop" })).lessons;
  expect([learned.fix, Date.parse(learned.last_seen) < lastSeen]).toEqual([expect.stringContaining("python3"), true]);
});

test("with a revoked token rules still hold, and the person is told once", async () => {
  const { server, member, run, hook, cwd } = await team();
  await member.call("recordMistake", { project: "shop", ...NPM, when: { command: "npm install" } });
  await hook(START);
  await cli(["token", "revoke", member.id, "--store", server.store, "--tenant", "acme"]);
  const notices = [];
  for (const command of ["npm install a", "npm install b"]) {
    const { stdout } = await run(["hook", "claude"], JSON.stringify({ session_id: "s", cwd, ...before(command) }));
    expect(JSON.parse(stdout).hookSpecificOutput.permissionDecision).toBe("deny");
    notices.push(JSON.parse(stdout).systemMessage.includes("stopped learning"));
  }
  expect(notices).toEqual([true, false]);
});

test("a token that may only read has its session followed, and a long call is checked whole", async () => {
  const { server, hook, stats } = await team("read");
  const writer = await server.member("acme", "write");
  const forbid = (when) =>
    writer.call("recordMistake", { project: "shop", action: when.command, feedback: "no", when });
  await forbid({ command: "git commit", unless_after: "npm test" });
  await forbid({ command: "make deploy" });
  for (const command of ["echo x > a.js", "npm test"]) await hook(passed(command));
  expect(await hook(before("git commit"))).toEqual({});
  expect(await stats()).toMatchObject({ calls: 0 });
  const filler = "echo a line that is only there to make the call long\n".repeat(400);
  expect(await hook(before(`${filler}make deploy\n${filler}`))).toMatchObject({ permissionDecision: "deny" });
});
