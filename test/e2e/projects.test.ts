// `off`, `on` and `project rename`, and how a stdio server finds its project, through the built command.
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { PAYLOADS } from "../hooks/clients/payloads.js";
import { claudeCall } from "../import/records.js";
import { NPM, scratch } from "../support/memory.js";
import { cli, cliJson, connectMcp, fakeHttpServer, stdioParameters } from "../support/processes.js";
import { repositoryWith } from "../support/repository.js";
import { startTeamServer } from "../support/team-server.js";

const PUSH = { action: "git push --force", feedback: "it overwrote commits", when: { command: "git push --force" } };
const NOT_FOUND = "bash: line 1: pytest: command not found";

/** A user with a config folder and a store of their own. */
function newUser(more = {}) {
  const home = scratch();
  const store = join(home, "memory.db");
  const env = { HOME: home, MISTAKE_MEMORY_STORE: store, MISTAKE_MEMORY_EMBEDDER: "none", ...more };
  const hook = async (cwd, client, event) => {
    const input = JSON.stringify({ ...PAYLOADS[client].place(crypto.randomUUID(), cwd), ...event });
    // VS Code runs Copilot CLI's hook.
    return (await cli(["hook", client === "vscode" ? "copilot" : client], { env, input })).stdout;
  };
  return {
    ...{ home, store, env, hook },
    run: (cwd, ...args) => cli(args, { cwd, env }),
    json: (cwd, ...args) => cliJson(args, { cwd, env }),
    isDenied: async (cwd) => (await hook(cwd, "claude", PAYLOADS.claude.before("1", PUSH.action))).includes("deny"),
    connect: (cwd, client?, variables = {}) =>
      connectMcp(new StdioClientTransport(stdioParameters([], { cwd, env: { ...env, ...variables } })), client),
  };
}

function shopRepository() {
  const shop = repositoryWith({ "AGENTS.md": "- Never run `git push --force`.\n", "src/a.txt": "" });
  shop.git("remote", "add", "origin", "git@example.test:acme/shop.git");
  return shop;
}

test("off silences the hooks in a repository, its worktrees and its clones, until on", async () => {
  const { run, json, hook, isDenied, store } = newUser();
  const [shop, clone, other] = [shopRepository(), shopRepository(), shopRepository()];
  other.git("remote", "set-url", "origin", "git@example.test:acme/other.git");
  shop.git("add", ".");
  shop.git("-c", "user.name=t", "-c", "user.email=t@example.test", "commit", "-qm", "first");
  const worktree = join(scratch(), "side");
  shop.git("worktree", "add", "-q", worktree);
  const filesBefore = readdirSync(shop.root, { recursive: true });

  expect((await run(join(worktree, "src"), "off")).stdout).toContain(`off for example.test/acme/shop (${shop.root})`);
  for (const cwd of [join(shop.root, "src"), worktree, clone.root]) expect(await isDenied(cwd)).toBe(false);
  for (const [client, { after }] of Object.entries(PAYLOADS))
    expect(await hook(shop.root, client, after("1", "pytest", 127, NOT_FOUND))).toBe("");
  expect(existsSync(store)).toBe(false);
  expect(readdirSync(shop.root, { recursive: true })).toEqual(filesBefore);
  expect(await isDenied(other.root)).toBe(true);

  for (const command of [["check", PUSH.action], ["rules"], ["doctor"]])
    expect((await run(shop.root, ...command)).stdout).toMatch(
      /off for example.test\/acme\/shop.*\n.*mistake-memory on/,
    );
  expect(await json(clone.root, "on")).toMatchObject({ off: false });
  expect(await isDenied(worktree)).toBe(true);
});

test("off holds below a folder that is no repository, and on works only where off was run", async () => {
  const { run, hook, home, store } = newUser();
  const [folder, link] = [join(home, "private"), join(home, "link")];
  for (const each of [join(folder, "deep", ".git"), `${folder}-not`]) mkdirSync(each, { recursive: true });
  symlinkSync(join(folder, "deep"), link);
  const fail = (cwd) => hook(cwd, "claude", PAYLOADS.claude.after("1", "pytest", 127, NOT_FOUND));

  await run(folder, "off");
  await fail(link);
  expect(existsSync(store)).toBe(false);
  expect(await run(link, "on")).toMatchObject({ code: 1, stderr: expect.stringContaining(`on\` in ${folder}`) });
  await fail(`${folder}-not`);
  expect(existsSync(store)).toBe(true);
  expect((await run(folder, "on")).stdout).toContain("is on again");
});

test("a running stdio server sends nothing to a team's server from the next call on", async () => {
  let requests = 0;
  const { url } = await fakeHttpServer((_, response) => {
    requests++;
    response.writeHead(200, { "content-type": "application/json" }).end('{"lessons":[]}');
  });
  const { run, connect, isDenied } = newUser({ MISTAKE_MEMORY_STORE: url });
  const { root } = shopRepository();
  const { client, tools, call } = await connect(root);
  const briefing = async () => (await client.readResource({ uri: "mistake-memory://briefing" })).contents[0].text;

  await run(root, "off");
  for (const { name } of tools)
    expect((await call(name, NPM)).content).toEqual([{ type: "text", text: expect.stringMatching(/switched .* off/) }]);
  expect(await briefing()).toMatch(/switched .* off/);
  await Promise.all([isDenied(root), run(root, "check", "ls"), run(root, "rules")]);
  expect(requests).toBe(0);

  await run(root, "on");
  expect(await briefing()).toBe("No open mistakes are recorded.");
  expect(requests).toBe(1);
});

test("an import leaves out the calls of a project that is off, even from a checkout that is gone", async () => {
  const { run, json, home } = newUser();
  const { root } = shopRepository();
  const records = [join(root, "src"), "/gone/shop", "/gone/other"].flatMap((cwd, at) =>
    claudeCall(`c${at}`, "Bash", { command: "pytest" }, NOT_FOUND, { is_error: true, cwd, sessionId: `s${at}` }),
  );
  writeFileSync(join(home, "past.jsonl"), records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  await run(root, "off");
  const { transcripts } = await json(home, "import", "past.jsonl");
  expect([transcripts.switched_off, transcripts.projects]).toEqual([2, { other: 1 }]);
});

test("an entry that cannot be read keeps the hooks silent, and doctor names it", async () => {
  const { run, home, isDenied } = newUser();
  const { root } = shopRepository();
  await run(root, "off");
  const entry = readdirSync(home, { recursive: true }).find((name) => /off.[\da-f]+\.json$/.test(name));
  writeFileSync(join(home, entry), "{");
  expect(await isDenied(root)).toBe(false);
  expect((await run(root, "doctor")).stdout).toContain(`${entry}, which says what is switched off, cannot be read`);
});

test("after a rename the repository's hooks and its running server find the lessons, and off still holds", async () => {
  const { run, json, connect, isDenied } = newUser();
  const { root } = repositoryWith();
  const { call } = await connect(root);
  const { id } = (await call("record_mistake", PUSH)).structuredContent;

  expect((await run(root, "project", "rename", basename(root), "store")).stdout).toBe(
    `Renamed ${basename(root)} to store, with 1 lesson.\nThis repository now goes by the new name.\n`,
  );
  expect(await isDenied(root)).toBe(true);
  expect((await call("record_mistake", PUSH)).structuredContent).toMatchObject({ project: "store", frequency: 2 });
  expect((await call("revise_lesson", { id, change: "pin" })).structuredContent.lesson.pinned).toBe(true);

  await json(root, "off", "--project", "store");
  await json(root, "project", "rename", "store", "market");
  expect(await isDenied(root)).toBe(false);
  await json(root, "on");
  expect(await isDenied(root)).toBe(true);
  expect((await json(root, "doctor")).sound).toBe(true);
});

test("the hooks of another clone follow a rename", async () => {
  const { json, isDenied, home } = newUser({ MISTAKE_MEMORY_FILE_RULES: "off" });
  const { root } = shopRepository();
  await json(root, "record", PUSH.action, PUSH.feedback, "--when", JSON.stringify(PUSH.when));
  await json(home, "project", "rename", "example.test/acme/shop", "store");
  expect(await isDenied(root)).toBe(true);
});

test("on a team's server an admin renames, and the hooks of those who still send the old name follow", async () => {
  const server = await startTeamServer({ flags: ["--embedder", "none"] });
  const [admin, writer] = [await server.member("acme", "admin"), await server.member("acme", "write")];
  const as = ({ token }) => newUser({ MISTAKE_MEMORY_STORE: server.url, MISTAKE_MEMORY_TOKEN: token });
  const { root } = repositoryWith();
  const rename = ["project", "rename", basename(root), "store"];
  await writer.call("recordMistake", { ...PUSH, project: basename(root) });

  expect((await as(writer).run(root, ...rename)).stderr).toContain("needs the role admin");
  expect(await as(admin).json(scratch(), ...rename)).toMatchObject({ status: "renamed", moved: 1 });
  expect(await as(writer).isDenied(root)).toBe(true);
  expect(await as(writer).json(root, "record", NPM.action, NPM.feedback)).toMatchObject({ project: "store" });
});

test.each([
  ["2025-11-25", {}],
  ["2026-07-28", { versionNegotiation: { mode: { pin: "2026-07-28" } } }],
])("a client of MCP %s gets the project of its root, and its off", async (version, options) => {
  const { run, connect, home } = newUser();
  const { root } = shopRepository();
  const client = new Client({ name: "test", version: "1" }, { capabilities: { roots: {} }, ...options });
  client.setRequestHandler("roots/list", () => ({ roots: [{ uri: pathToFileURL(root).href }] }));
  const { call } = await connect(home, client);
  expect(client.getNegotiatedProtocolVersion()).toBe(version);

  expect((await call("record_mistake", NPM)).structuredContent.project).toBe("example.test/acme/shop");
  expect((await client.readResource({ uri: "mistake-memory://briefing" })).contents[0].text).toContain(NPM.action);
  await run(root, "off");
  expect((await call("record_mistake", NPM)).isError).toBe(true);
});

test("with no roots, CLAUDE_PROJECT_DIR comes before the working folder", async () => {
  const { connect } = newUser();
  const { call } = await connect(repositoryWith().root, undefined, { CLAUDE_PROJECT_DIR: shopRepository().root });
  expect((await call("record_mistake", NPM)).structuredContent.project).toBe("example.test/acme/shop");
});
