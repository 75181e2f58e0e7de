// A program written against a release keeps working: it uses the built package alone, as its users do.
// Each use is noted, and the last test holds the notes against interface.txt, so run this file whole.
// It imports nothing of the project's, so that a copy runs unchanged against any other build.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Client, SSEClientTransport, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { describe, expect, onTestFinished, test } from "vitest";
import * as built from "../../dist/index.js";

const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** What interface.txt lists and this file leaves out. Each applies to every command, but is tried on one. */
const NOT_USED = [
  [/^mistake-memory .+ \| (?:-h|--help)$/, "interface.test.ts reads every command's --help, and -h is its short form"],
  [/^mistake-memory (?:serve|hook|token|project|settings) \| --json$/, "these have no reply for --json to print"],
  [/^mistake-memory \| --json$/, "with no command it is `serve`"],
];

/** The lines of interface.txt, as "mistake-memory backup" → ["[file]", "--force", …]. */
const RELEASED = new Map(
  readFileSync(new URL("interface.txt", import.meta.url), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(" | "))
    .map(([where, items]) => [where, items.split("  ")]),
);
/** What has been used so far, as "mistake-memory backup | --force" or "POST /api/recall". */
const used = new Set();

const NPM = { action: "npm install", feedback: "this workspace uses pnpm", fix: "pnpm install" };
const PUSH = { action: "git push --force", feedback: "it overwrote a colleague's commits" };
const PUSH_RULE = { ...PUSH, when: { command: "git push --force" } };
const MAKE = { action: "make -j", feedback: "out of memory" };
const NO_PYTEST = { action: "pytest -x", ok: false, exit_code: 127, output: "bash: pytest: command not found" };
const [JANUARY, FEBRUARY, MARCH, APRIL] = [1, 2, 3, 4].map((month) => `2020-0${month}-01T00:00:00.000Z`);

const idsOf = ({ lessons }) => lessons.map(({ id }) => id);
const actionsOf = ({ lessons }) => lessons.map(({ action }) => action);
const parseLines = (text) => text.trim().split("\n").map(JSON.parse);
/** `{dry_run: true, limit: 1}` gives `--dry-run --limit 1`. */
const flags = (values) =>
  Object.entries(values).flatMap(([name, value]) => [
    `--${name.replaceAll("_", "-")}`,
    ...(value === true ? [] : [typeof value === "object" ? JSON.stringify(value) : String(value)]),
  ]);

/** The same object, but each member that is read is noted as used. */
const tracked = (where, object) =>
  new Proxy(object, {
    get(target, name) {
      used.add(`${where} | ${String(name)}`);
      return target[name];
    },
  });
const library = tracked("library", built);

async function openMemory(options) {
  const memory = await library.openMemory({ project: "shop", embedder: "none", log_level: "silent", ...options });
  onTestFinished(() => memory.close());
  return tracked("library Memory", { ...memory });
}

function noteCommand(args) {
  const command = [2, 1, 0]
    .map((length) => ["mistake-memory", ...args.slice(0, length)].join(" "))
    .find((name) => RELEASED.has(name));
  used.add(command);
  for (const flag of args.filter((arg) => arg.startsWith("-"))) {
    used.add(`${command} | ${flag}`);
    // The settings are listed once, for all commands.
    if (!RELEASED.get(command).some((own) => own.replace(/=$/, "") === flag)) used.add(`mistake-memory | ${flag}`);
  }
}

/** A new user: an empty home, a repository and a store, with the ways to run the command there. */
function newUser() {
  const home = mkdtempSync(join(process.env.HOME, "program-"));
  const [repository, store] = [join(home, "shop"), join(home, "memory.db")];
  mkdirSync(join(repository, ".git"), { recursive: true });
  const env = {
    ...{ PATH: process.env.PATH, HOME: home, USERPROFILE: home, APPDATA: home, LOCALAPPDATA: home },
    ...{ MISTAKE_MEMORY_STORE: store, MISTAKE_MEMORY_PROJECT: "shop", MISTAKE_MEMORY_EMBEDDER: "none" },
    MISTAKE_MEMORY_MODEL_DIR: process.env.MISTAKE_MEMORY_MODEL_DIR,
    ...{ NODE_OPTIONS: process.env.NODE_OPTIONS, TEST_CODE_CACHE: process.env.TEST_CODE_CACHE },
  };
  const start = (args) => {
    noteCommand(args);
    const child = spawn(process.execPath, [CLI, ...args], { cwd: repository, env });
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    return { child, output, exited: once(child, "close").then(([code]) => ({ code, ...output })) };
  };
  const run = (args, input = "") => {
    const { child, exited } = start(args);
    child.stdin.on("error", () => {}).end(input);
    return exited;
  };
  return {
    ...{ home, repository, store, env, run },
    /** Runs a command that must succeed, and gives its reply. */
    async json(...args) {
      const { code, stdout, stderr } = await run([...args.flat(), "--json"]);
      expect(code, `${args.flat().join(" ")}: ${stderr}`).toBe(0);
      return JSON.parse(stdout);
    },
    /** Starts a command that listens, and gives the address that it prints. */
    async listen(...args) {
      const { child, output, exited } = start(args.flat());
      const address = () => /http:\/\/127\.0\.0\.1:\d+/.exec(output.stdout + output.stderr)?.[0];
      await expect.poll(() => address() ?? output.stderr, { timeout: 60_000 }).toMatch(/^http:/);
      return { url: address(), output, stop: () => child.kill("SIGTERM") && exited };
    },
    write(name, text) {
      writeFileSync(join(repository, name), text);
      return join(repository, name);
    },
    read: (name) => readFileSync(join(repository, name), "utf8"),
  };
}

async function connect(transport) {
  const client = new Client({ name: "program", version: "1" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  return client;
}

describe("a program written against a release keeps working", () => {
  test("the library records, recalls with the real model, curates and deletes", async () => {
    const memory = await openMemory({ store: ":memory:", embedder: "local", model_wait: 120 });
    const changes = [];
    const unsubscribe = memory.subscribe((change) => changes.push(change));
    const { id } = await memory.recordMistake(NPM);
    await expect.poll(() => changes).toMatchObject([{ type: "record", lessons: [id], project: "shop" }]);
    unsubscribe();

    const [again, make] = await memory.recordMany([NPM, { ...MAKE, at: JANUARY }]);
    expect([again, make]).toMatchObject([{ id, status: "repeated", frequency: 2, pending: false }, { status: "new" }]);
    const recalled = await memory.recall({ query: "install the dependencies with npm" });
    expect(recalled.lessons[0]).toMatchObject({ id, ...NPM });
    expect(recalled.degraded).toBeUndefined();

    await memory.recordSuccess({ action: "pnpm install", feedback: "installed", solves: id });
    expect(idsOf(await memory.explore({ view: "list", status: "resolved" }))).toEqual([id]);
    expect((await memory.revise({ id, change: "pin" })).lesson.pinned).toBe(true);
    expect(await memory.stats()).toMatchObject({ project: "shop", lessons: 3 });
    expect(await memory.projects()).toMatchObject({ current: "shop", tenant: "default", role: "admin" });
    expect(idsOf(await memory.prune({ min_frequency: 0 }))).toEqual([make.id]);
    expect(await memory.purge({ id: make.id })).toMatchObject({ status: "purged", details: { lessons: 1 } });

    const missing = await memory.explore({ view: "lesson", id: make.id }).catch((error) => error);
    expect(missing).toBeInstanceOf(library.MemoryError);
    expect(missing.code).toBe("not_found");
    expect(changes).toHaveLength(1);
    expect(await memory.renameProject({ from: "shop", to: "store" })).toMatchObject({ status: "renamed", moved: 2 });
    await memory.close();
    await expect(memory.stats()).rejects.toMatchObject({ code: "closed" });
  });

  test("the library learns from calls, and stops a step that breaks a rule", async () => {
    const memory = await openMemory({ store: ":memory:" });
    const call = { tool: "bash", session: "one", action: NO_PYTEST.action };
    expect((await memory.check(call)).verdict).toBe("pass");
    expect((await memory.observe({ ...call, ...NO_PYTEST })).status).toMatch(/captured|recorded/);
    expect((await memory.check(call)).verdict).not.toBe("pass");

    await memory.recordMistake(PUSH_RULE);
    const step = memory.guard(async (command) => `ran ${command}`, { policy: "block", tool: "bash" });
    expect(await step("git status")).toBe("ran git status");
    const blocked = await step("git push --force").catch((error) => error);
    expect(blocked).toBeInstanceOf(library.BlockedError);
    expect(blocked).toMatchObject({ code: "blocked", review: { lessons: [{ action: PUSH.action }] } });
  });

  test("the command gives its version and its help", async () => {
    const { run } = newUser();
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    for (const flag of ["-V", "--version"]) expect((await run([flag])).stdout.trim()).toBe(version);
    for (const flag of ["-h", "--help"]) expect((await run([flag])).stdout).toContain("Usage: mistake-memory");
    expect((await run(["settings"])).stdout).toContain("--store");
    expect((await run(["stats", "--brief"])).stdout).toContain("No mistake has been learned yet.");
    expect((await run(["project", "--help"])).stdout).toMatch(/list.*rename/s);
    expect((await run(["token", "--help"])).stdout).toMatch(/create.*list.*revoke/s);
  });

  test("record, revise, show, recall and stats", async () => {
    const { json } = newUser();
    const details = { outcome: "the push was undone", fix: "git push --force-with-lease", severity: "high" };
    const expires_at = "2999-01-01T00:00:00.000Z";
    const record = flags({
      ...{ ...PUSH_RULE, ...details, tags: "git,team", session: "one", source: "agent", metadata: { commit: "abc" } },
      ...{ at: FEBRUARY, first_at: JANUARY, count: 3, expires_at, idempotency_key: "first", if_version: 0 },
    });
    const { id } = await json("record", record);
    expect(await json("record", record)).toMatchObject({ id, duplicate: true, frequency: 3 });

    const before = await json("show", id);
    expect(before.lesson).toMatchObject({ ...PUSH_RULE, ...details, tags: ["git", "team"], source: "agent" });
    expect(before.lesson).toMatchObject({ first_seen: JANUARY, last_seen: FEBRUARY, expires_at });
    expect(before.events).toMatchObject([{ session: "one", data: { metadata: { commit: "abc" } } }]);

    const edit = { fix: "open a pull request", severity: "critical", when: { command: "git push" } };
    const edited = await json(
      "revise",
      flags({ id, change: "edit", ...edit, tags: "vcs", reason: "agreed", session: "two", source: "user" }),
      flags({ at: MARCH, idempotency_key: "second", if_version: before.lesson.version }),
    );
    expect(edited.lesson).toMatchObject({ ...edit, tags: ["vcs"] });
    const page = await json("show", flags({ id, limit: 1, as_of: APRIL }));
    const next = await json("show", flags({ id, limit: 1, as_of: APRIL, cursor: page.next_cursor }));
    expect([...page.events, ...next.events]).toMatchObject([
      { at: FEBRUARY },
      { at: MARCH, session: "two", source: "user", data: { reason: "agreed" } },
    ]);

    const query = { query: PUSH.action, limit: 1, min_similarity: 0.1, tags: "vcs", max_tokens: 500, as_of: APRIL };
    const recalled = await json("recall", flags({ ...query, explain: true }));
    expect(recalled.lessons).toMatchObject([{ id, fix: edit.fix, explain: expect.any(Object) }]);

    const success = await json("record", "git pull", "up to date", flags({ success: true, solves: id }));
    const link = flags({ other_id: success.id, relation: "related" });
    expect(await json("revise", id, "link", link)).toMatchObject({ change: "link", lesson: { status: "resolved" } });
    expect(await json("stats", "--as-of", APRIL)).toMatchObject({ lessons: 1, by_kind: { mistake: 1 } });
  });

  test("list and explore filter and walk the lessons, and revise splits a merge", async () => {
    const { json, store } = newUser();
    const memory = await openMemory({ store });
    const wanted = { severity: "high", tags: ["build"], session: "one", at: FEBRUARY };
    const [npm, make, push] = await memory.recordMany([{ ...NPM, ...wanted }, { ...MAKE, ...wanted }, PUSH]);
    await memory.revise({ id: make.id, change: "link", other_id: npm.id, relation: "caused_by" });

    const filters = flags({
      ...{ status: "open", kind: "mistake", min_severity: "high", tags: "build", session: "one" },
      ...{ since: JANUARY, until: MARCH, as_of: APRIL, limit: 1 },
    });
    for (const command of [["list"], ["explore", "--view", "list"]]) {
      const page = await json(command, filters);
      const next = await json(command, filters, "--cursor", page.next_cursor);
      expect([...idsOf(page), ...idsOf(next), next.next_cursor]).toEqual([make.id, npm.id, null]);
      // No lesson here was written with a token.
      expect(await json(command, flags({ duplicates: true, token_id: "nobody" }))).toMatchObject({ duplicates: [] });
    }
    const walk = { id: make.id, other_id: npm.id, depth: 2, relation: "caused_by", direction: "out" };
    expect(await json("explore", "path", flags(walk))).toMatchObject({ view: "path", found: true });

    await memory.revise({ id: npm.id, change: "merge", other_id: push.id });
    const merged = await json("explore", "lesson", npm.id, "--whole", "--newest-first");
    expect(merged.wordings).toContainEqual(expect.objectContaining({ text: PUSH.action, merged: true }));
    expect(merged.events.at(-1).at).toBe(FEBRUARY);
    const { split_off } = await json("revise", npm.id, "split", "--wording", PUSH.action);
    expect(split_off).toMatchObject([{ action: PUSH.action }]);
    await memory.revise({ id: npm.id, change: "wrong" });
    expect((await json("revise", npm.id, "wrong", "--undo")).lesson).not.toHaveProperty("marked_wrong");
  });

  test("prune archives and undoes, and purge deletes", async () => {
    const { json, store } = newUser();
    const memory = await openMemory({ store });
    const old = { at: JANUARY, session: "one", source: "hook" };
    const [npm, make] = await memory.recordMany([NPM, MAKE, PUSH].map((lesson) => ({ ...lesson, ...old })));
    const liveLessons = async () => (await memory.explore({ view: "list", status: "open" })).lessons.length;

    const preview = await json("prune", flags({ dry_run: true, min_frequency: 2, stale_days: 30, limit: 1 }));
    expect(preview).toMatchObject({ status: "dry_run", details: { archived_lessons: 3 }, lessons: [{}] });
    const { prune_id } = await json("prune", flags({ policy: "strict", session: "tidying", source: "user" }));
    expect(await liveLessons()).toBe(0);
    expect((await json("purge", flags({ archived_days: 0, dry_run: true }))).details.lessons).toBe(3);
    expect(await json("prune", "--undo", prune_id)).toMatchObject({ details: { restored_lessons: 3 } });
    expect(await liveLessons()).toBe(3);
    await memory.close();

    const purgedOne = { status: "purged", details: { lessons: 1 } };
    expect(await json("purge", npm.id, "-y")).toMatchObject(purgedOne);
    expect(await json("purge", flags({ id: make.id, yes: true }))).toMatchObject(purgedOne);
    expect(await json("purge", flags({ session: "one", source: "hook", yes: true }))).toMatchObject(purgedOne);
  });

  test("off and on, and project", async () => {
    const { json } = newUser();
    await json("record", NPM.action, NPM.feedback);
    expect(await json("off")).toMatchObject({ off: true, project: "shop" });
    expect(await json("check", NPM.action)).toMatchObject({ verdict: "pass", off: { project: "shop" } });
    expect(await json("on")).toMatchObject({ off: false, project: "shop" });
    expect(await json("project", "rename", "shop", "store")).toMatchObject({ status: "renamed", moved: 1 });
    expect((await json("project", "list")).projects).toMatchObject([{ name: "store", lessons: 1 }]);
  });

  test("rules, check, hook and share", async () => {
    const { json, run, write, read, store, repository } = newUser();
    await (await openMemory({ store })).recordMistake({ ...PUSH_RULE, source: "user" });
    write("AGENTS.md", "- Never run `terraform apply`.\n");
    const { rules } = await json("rules", "--all");
    expect(rules.map(({ when }) => when.command).sort()).toEqual(["git push --force", "terraform apply"]);

    expect((await json("rules", "--mute", "AGENTS.md:1")).muted).toBe(true);
    expect((await json("check", "terraform apply")).verdict).toBe("pass");
    expect((await json("rules", "--unmute", "AGENTS.md:1")).muted).toBe(false);
    const checked = await json("check", flags({ tool: "bash", session: "one" }), "terraform apply");
    expect(checked).toMatchObject({ verdict: "block", rules: [{ source: "AGENTS.md:1", outcome: "deny" }] });

    const event = { hook_event_name: "PreToolUse", session_id: "one", cwd: repository, tool_name: "Bash" };
    const hook = await run(["hook", "claude"], JSON.stringify({ ...event, tool_input: { command: PUSH.action } }));
    expect(JSON.parse(hook.stdout).hookSpecificOutput.permissionDecision).toBe("deny");

    expect((await json("share", "--dry-run")).status).toBe("dry_run");
    expect(read("AGENTS.md")).not.toContain(PUSH.action);
    expect((await json("share", "-y")).status).toBe("changed");
    expect((await json("share", flags({ file: "CLAUDE.md", yes: true }))).status).toBe("changed");
    for (const file of ["AGENTS.md", "CLAUDE.md"]) expect(read(file)).toContain(PUSH.action);
    expect((await json("denials", flags({ limit: 1 }))).denials).toMatchObject([{ outcome: "denied" }]);
    expect((await json("rules", "--learned")).cues).toEqual([]);
    expect((await json("rules", "--briefing")).text).toContain(PUSH.feedback);

    write("AGENTS.md", "- Ask me before running `make ship`.\n");
    expect((await json("rules", "--translate", flags({ client: "codex" }))).prompt).toContain("AGENTS.md:1");
    const answer = { teach: "AGENTS.md:1", when: '{"command":"make ship"}', breaks: "make ship", keeps: "make" };
    expect((await json("rules", flags(answer))).source).toBe("AGENTS.md:1");
    expect((await json("check", "make ship")).verdict).toBe("block");
  });

  test("import, export and replay", async () => {
    const { json, write, read, store } = newUser();
    const csv = Buffer.from("action,feedback,date\nserve café,it worked,01/02/2020\n", "latin1");
    const reading = flags({ encoding: "windows-1252", date_order: "dmy", kind: "success" });
    expect(await json("import", write("lessons.csv", csv), reading)).toMatchObject({ imported: 1 });
    const memory = await openMemory({ store });
    const { lessons } = await memory.explore({ view: "list" });
    expect(lessons).toMatchObject([{ action: "serve café", kind: "success", last_seen: FEBRUARY }]);
    await memory.recordMistake(NPM);

    expect(await json("export", "-o", "log.ndjson")).toMatchObject({ format: "ndjson" });
    expect(parseLines(read("log.ndjson")).filter(({ type }) => type === "record")).toHaveLength(2);
    await json("export", flags({ output: "mistakes.txt", format: "csv", kind: "mistake" }));
    expect(read("mistakes.txt")).toContain(NPM.feedback);
    expect(read("mistakes.txt")).not.toContain("café");

    const calls = write("calls.jsonl", `${JSON.stringify({ tool: "bash", ...NO_PYTEST })}\n`.repeat(2));
    expect(await json("replay", calls, "--encoding", "utf-8")).toMatchObject({ calls: 2, failures: 2, caught: 50 });
  });

  test("backup and doctor", async () => {
    const { json, write, store } = newUser();
    const memory = await openMemory({ store });
    await memory.recordMistake(NPM);
    await memory.close();

    const [backup, salvaged] = [write("backup.db", ""), write("salvaged.db", "")];
    expect(await json("backup", backup, "--force")).toMatchObject({ file: backup, events: 1 });
    expect(await json("doctor", "--salvage", salvaged, "--force")).toMatchObject({ file: salvaged });
    for (const copy of [backup, salvaged])
      expect(actionsOf(await (await openMemory({ store: copy })).explore({ view: "list" }))).toEqual([NPM.action]);

    const diagnosis = await json(
      "doctor",
      flags({ repair: true, remove_secrets: true, embed: true, embedder: "local" }),
    );
    expect(diagnosis).toMatchObject({ sound: true, repaired: expect.anything(), embedded: true });
    expect((await (await openMemory({ store })).stats()).health.pending).toBe(0);
  });

  test("init and uninstall, in a scratch home and project", async () => {
    const { json, home, repository, store } = newUser();
    const transcripts = join(home, ".claude/projects/shop");
    mkdirSync(transcripts, { recursive: true });
    const line = (type, content) => {
      const entry = { type, sessionId: "past", cwd: repository, timestamp: new Date().toISOString() };
      return JSON.stringify({ ...entry, message: { role: type, content: [content] } });
    };
    const failure = `Exit code 127\n${NO_PYTEST.output}`;
    const transcript = [
      line("assistant", { type: "tool_use", id: "call", name: "Bash", input: { command: NO_PYTEST.action } }),
      line("user", { type: "tool_result", tool_use_id: "call", is_error: true, content: failure }),
    ];
    writeFileSync(join(transcripts, "past.jsonl"), `${transcript.join("\n")}\n`);

    const [user, project] = ["user", "project"].map((scope) => flags({ scope, client: "claude-code" }));
    const configs = [join(home, ".claude.json"), join(repository, ".mcp.json")];
    const existing = () => configs.filter(existsSync);
    await json("init", user, "--dry-run");
    expect(existing()).toEqual([]);
    await json("init", user, "--yes", "--import");
    await json("init", project, "-y", "--command-hooks");
    for (const config of configs)
      expect(JSON.parse(readFileSync(config, "utf8")).mcpServers["mistake-memory"].args).toContain("serve");
    const { lessons } = await (await openMemory({ store })).explore({ view: "list", project: "*" });
    expect(lessons).toMatchObject([{ action: expect.stringContaining("pytest") }]);

    await json("uninstall", user, "--dry-run");
    expect(existing()).toEqual(configs);
    await json("uninstall", user, "--yes");
    await json("uninstall", project, "-y");
    expect(existing()).toEqual([]);
  });

  test("with no command and every setting, it serves each tool over stdio", async () => {
    const { env, repository, home, write } = newUser();
    const models = new Set();
    const embeddings = createServer(async (request, response) => {
      const { model, input } = JSON.parse(Buffer.concat(await request.toArray()));
      models.add(model);
      // Texts of different lengths have nothing in common.
      const vectorOf = (text) => Array.from({ length: 64 }, (_, at) => Number(at === text.length % 64));
      response.end(JSON.stringify({ data: input.map((text, index) => ({ index, embedding: vectorOf(text) })) }));
    });
    await once(embeddings.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void embeddings.close());

    const store = join(home, "chosen.db");
    const settings = flags({
      ...{ store, project: "cafe", tenant: "acme", durability: "relaxed", token_file: write("token", "unused") },
      ...{ rate_limit: 50, log_level: "error", log_format: "json", model_dir: home, model_wait: 30, model_threads: 1 },
      ...{ embedder: "openai", embedder_url: `http://127.0.0.1:${embeddings.address().port}/v1` },
      ...{ embedder_model: "tiny", embedder_timeout: 30, embedder_multilingual: true, model: "multilingual" },
      ...{ merge_action: 0.9, merge_feedback: 0.9, merge_outcome: 0.9, merge_lesson: 2, half_life_days: 10 },
      redact_contacts: true,
      ...{ recall_limit: 1, recall_min_similarity: 0, recall_max_tokens: 2000 },
      ...{ rank_frequency: 1, rank_strength: 1, rank_helpfulness: 1, rank_status: 1, rank_severity: 1, rank_trust: 1 },
      ...{ guard_mode: "warn", guard_warn: 0.7, guard_block: 0.95, file_rules: "off" },
      ...{ prune_min_frequency: 5, prune_stale_days: 10, prune_daily: "gentle" },
      prune_policies: { gentle: { max_lessons: 1000 }, tiny: { max_lessons: 1, strict: true } },
    });
    noteCommand(settings);
    const command = { command: process.execPath, args: [CLI, ...settings], env, cwd: repository };
    const client = await connect(new StdioClientTransport(command));
    const call = async (name, args = {}) => {
      used.add(`tool ${name}`);
      const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
      expect(isError, content[0].text).toBeFalsy();
      return structuredContent;
    };

    const { id, ...recorded } = await call("record_mistake", NPM);
    expect(recorded).toMatchObject({ status: "new", project: "cafe", pending: false });
    expect([...models]).toEqual(["tiny"]);
    await call("record_mistake", { action: "npm install --force", feedback: "peer dependencies were broken" });
    expect((await call("record_success", { action: "make -j2", feedback: "built" })).status).toBe("new");
    expect(idsOf(await call("recall_similar", { query: NPM.action }))).toEqual([id]);
    expect((await call("revise_lesson", { id, change: "helpful" })).change).toBe("helpful");
    expect((await call("explore_graph", { view: "lesson", id })).lesson.helpful).toBe(1);
    expect((await call("graph_stats")).lessons).toBe(3);
    expect((await call("prune", { policy: "tiny", dry_run: true })).details.archived_lessons).toBe(2);
    expect((await (await openMemory({ store, tenant: "acme", project: "cafe" })).stats()).lessons).toBe(3);
  });

  test("ui serves the dashboard", async () => {
    const { url, output, stop } = await newUser().listen("ui", "--no-open", "--port", "0", "--json");
    await expect.poll(() => output.stdout).toContain(`"url": "${url}/"`);
    expect(await (await fetch(url)).text()).toMatch(/<!doctype html>/i);
    expect((await stop()).code).toBe(0);
  });

  test("a team's server answers on every route, to the holder of a token", async () => {
    const { json, listen } = newUser();
    const made = await json("token", "create", flags({ role: "admin", name: "ci", all_metrics: true }));
    expect((await json("token", "list")).tokens).toMatchObject([{ id: made.id, name: "ci", all_metrics: true }]);
    const { url, stop } = await listen("serve", flags({ http: true, host: "127.0.0.1", port: 0 }));

    /** `fetch` with the token. A route counts as used once it has answered with success. */
    const request = async (address, init = {}) => {
      const headers = new Headers(init.headers);
      headers.set("authorization", `Bearer ${made.token}`);
      const target = new URL(address, url);
      const response = await fetch(target, { ...init, headers });
      if (response.ok) used.add(`${init.method ?? "GET"} ${target.pathname}`).add(`routes | ${target.pathname}`);
      return response;
    };
    const get = async (path) => (await request(path)).text();
    const api = async (method, body = {}) => {
      const response = await request(`/api/${method}`, { method: "POST", body: JSON.stringify(body) });
      const reply = await response.json();
      expect(response.status, JSON.stringify(reply)).toBe(200);
      return reply;
    };

    expect(JSON.parse(await get("/healthz"))).toEqual({ status: "ok" });
    expect(await get("/")).toMatch(/<!doctype html>/i);
    expect(JSON.parse(await get("/openapi.json")).paths).toHaveProperty(["/api/recall"]);
    expect(await api("projects")).toMatchObject({ tenant: "default", role: "admin" });

    const events = await request("/api/events");
    const { id } = await api("recordMistake", NPM);
    let streamed = "";
    for await (const text of events.body.pipeThrough(new TextDecoderStream())) {
      streamed += text;
      if (/^data: .*\n/m.test(streamed)) break;
    }
    expect(JSON.parse(/^data: (.*)/m.exec(streamed)[1])).toMatchObject({ lessons: [id], token_id: made.id });

    const [push] = await api("recordMany", [PUSH_RULE]);
    const [make] = await api("importRecords", [{ ...MAKE, kind: "mistake", at: JANUARY }]);
    expect((await api("recordSuccess", { action: "git pull", feedback: "up to date" })).status).toBe("new");
    expect((await api("revise", { id, change: "pin" })).lesson.pinned).toBe(true);
    expect(idsOf(await api("recall", { query: NPM.action }))[0]).toBe(id);
    expect((await api("find", { ...MAKE, kind: "mistake" })).lesson.first_seen).toBe(JANUARY);
    expect(idsOf(await api("browse", { pinned: true }))).toEqual([id]);
    expect(idsOf(await api("browse", { words: NPM.feedback }))).toEqual([id]);
    expect((await api("previewMerge", { id, other_id: make.id })).lesson).toMatchObject({ id, action: NPM.action });
    expect(idsOf(await api("briefing"))).toContain(id);
    expect((await api("explore", { view: "lesson", id })).lesson).toMatchObject(NPM);
    expect(idsOf(await api("graph", { id }))).toContain(id);
    expect((await api("timeline", { steps: 3 })).steps).toHaveLength(3);
    expect((await api("stats")).lessons).toBe(4);

    const call = { tool: "bash", action: PUSH.action };
    const { rules } = await api("rules");
    expect(rules).toMatchObject([{ source: `lesson ${push.id}` }]);
    expect(idsOf(await api("shareable"))).toContain(push.id);
    expect((await api("hook", { session: "one", call })).deny).toContain(PUSH.feedback);
    expect((await api("denials")).denials).toMatchObject([{ outcome: "denied", reasons: [{ id: rules[0].id }] }]);
    expect((await api("checkoutRules")).rules).toMatchObject([{ id: rules[0].id, stopped: 1 }]);
    expect((await api("cues")).cues.map(({ lesson_id }) => lesson_id)).toContain(id);
    expect((await api("tryWhen", { id: push.id, when: { command: "git push" } })).own.stopped).toBe(true);
    expect((await api("noteBlocked", call)).reasons).toBe(1);
    expect((await api("muteRules", { ids: [rules[0].id] })).muted).toBe(true);
    expect((await api("check", call)).rules).toMatchObject([{ outcome: "muted" }]);
    expect((await api("observe", { tool: "bash", action: "ls", ok: true })).status).toBe("success");

    const records = parseLines(await get("/api/log")).filter(({ type }) => type === "record");
    expect(records).toHaveLength(4);
    expect((await api("importEvents", { events: [records[0]] })).results).toEqual([{ status: "duplicates" }]);
    const { prune_id, lessons } = await api("prune", { min_frequency: 0 });
    expect(lessons).toMatchObject([{ id: make.id }]);
    expect(JSON.stringify((await api("prunes")).prunes)).toContain(prune_id);
    expect((await api("purge", { id: make.id })).details.lessons).toBe(1);
    expect(await get("/metrics")).toMatch(/^mistake_memory_.*recordMistake/m);

    for (const transport of [
      new StreamableHTTPClientTransport(new URL("/mcp", url), { fetch: request }),
      new SSEClientTransport(new URL("/sse", url), { fetch: request }),
    ]) {
      const client = await connect(transport);
      expect((await client.callTool({ name: "graph_stats", arguments: {} })).structuredContent.lessons).toBe(3);
      await client.close();
    }
    expect((await (await openMemory({ store: url, token: made.token })).stats()).lessons).toBe(3);

    expect((await json("purge", flags({ token_id: made.id, dry_run: true }))).details.lessons).toBe(3);
    expect((await api("renameProject", { from: "shop", to: "store" })).moved).toBe(3);
    expect((await json("token", "revoke", made.id)).revoked_at).toEqual(expect.any(String));
    expect((await request("/api/stats", { method: "POST", body: "{}" })).status).toBe(401);
    expect((await stop()).code).toBe(0);
  });

  test("advice is recorded, reworded, repeated and overturned, and a file's entry is brought up to date", async () => {
    const { json, listen, write } = newUser();
    const advice = { situation: "Sending a refund", fix: "Ask for the order number first." };
    const { id } = await json("record", flags(advice));
    const texts = { situation: "Refunds", action: "Sent a refund", feedback: "Wrong order", outcome: "Money lost" };
    expect((await json("revise", id, "edit", flags(texts))).lesson).toMatchObject(texts);
    expect(await json("record", "Paid back", "Not that one", flags({ same_as: id }))).toMatchObject({
      id,
      frequency: 2,
    });
    expect(idsOf(await json("recall", advice.fix, "--unasked"))).toEqual([id]);
    const newer = await json("record", flags({ ...advice, fix: "Look the order up yourself.", replaces: id }));
    expect(newer.replaced).toMatchObject([{ id }]);

    await json("import", write("lessons.md", "- Keep invoices for seven years, since the auditor asks for them.\n"));
    const { url, stop } = await listen("serve", "--http", "--port", "0");
    const api = async (method, request) => {
      used.add(`POST /api/${method}`);
      const headers = { "content-type": "application/json" };
      return (await fetch(`${url}/api/${method}`, { method: "POST", headers, body: JSON.stringify(request) })).json();
    };
    const [entry] = (await api("importedEntries", {})).entries;
    const fix = "Keep invoices for ten years.";
    expect(await api("updateEntry", { record: entry.record, fix })).toEqual({ updated: true });
    expect((await api("search", { query: fix })).lessons).toMatchObject([{ id: entry.lesson, fix }]);
    expect(await api("updateExported", { ...advice, id: newer.id, fix: "Look it up." })).toEqual({ updated: true });
    expect(await api("resolveProject", { name: "SHOP" })).toEqual({ project: "shop" });
    await stop();
  });

  test("another server and a framework's tools are guarded, and an agent is briefed", async () => {
    const { json, listen, run, store } = newUser();
    const memory = await openMemory({ store });
    const rule = { action: "refund over 100", feedback: "ask a person", when: { tool: "refund" } };
    await memory.recordMistake(rule);
    expect((await memory.briefing({ task: "refund an order" })).text).toContain(rule.feedback);
    expect(await memory.guardTools({ refund: async () => "done" }).refund({})).toContain("breaks a rule");

    const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "refund", arguments: {} } };
    const server = [process.execPath, fileURLToPath(new URL("../wrap/shop-server.mjs", import.meta.url))];
    const wrap = ["wrap", "--name", "shop", "--tool-notes", "off", "--json", "--store", store, "--project", "shop"];
    const { stdout } = await run([...wrap, "--", ...server], `${JSON.stringify(call)}\n`);
    expect(parseLines(stdout)).toMatchObject([{ id: 1, result: { isError: true } }]);
    expect((await json("init", "--client", "claude-desktop", "--wrap", "--dry-run")).status).toBe("dry_run");

    const { url, stop } = await listen("serve", "--http", "--port", "0");
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: '{"prefix":"mcp__"}' };
    used.add("POST /api/toolMistakes");
    expect(await (await fetch(`${url}/api/toolMistakes`, request)).json()).toEqual({ mistakes: [] });
    await stop();
  });

  test("every export, method, command, flag, tool and route in interface.txt was used above", () => {
    const required = [...RELEASED].flatMap(([where, items]) => {
      const named = (names) => names.map((name) => `${where} | ${name.replace(/=$|!:function$/, "")}`);
      if (where === "library") return named(items.filter((item) => !item.startsWith("type:")));
      if (where === "library Memory" || where === "routes") return named(items);
      if (where.startsWith("mistake-memory")) return [where, ...named(items.filter((item) => item.startsWith("-")))];
      return /^(?:GET|POST|tool) [\w/]+$/.test(where) ? [where] : [];
    });
    const unused = required.filter((item) => !used.has(item));
    expect(required.length).toBeGreaterThan(300);
    expect(unused.filter((item) => !NOT_USED.some(([pattern]) => pattern.test(item)))).toEqual([]);
  });
});
