// The ways in which a model spells a project, through the built MCP server.
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Client, SSEClientTransport, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { expect, test } from "vitest";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import { cli, connectMcp, connectStdio } from "../support/processes.js";
import { repositoryWith } from "../support/repository.js";
import { startTeamServer } from "../support/team-server.js";

const SHOP = "example.com/acme/shop";
const NO_MODEL = ["--embedder", "none"];

function cloneOf(origin) {
  const repository = repositoryWith({ "src/a.txt": "" });
  repository.git("remote", "add", "origin", origin);
  return repository.root;
}

const spellingsOfShop = (root) => [
  "shop",
  "SHOP",
  "acme/shop",
  "shop.git",
  "Example.com/Acme/Shop",
  "https://example.com/acme/shop",
  "https://example.com/acme/shop.git",
  "git@example.com:acme/shop.git",
  "ssh://git@example.com:2222/acme/shop.git",
  root,
  `${root}/`,
  join(root, "src"),
  basename(root),
  pathToFileURL(root).href,
  ".",
];

/** The project that a read with this name is answered from, or the error's text. */
async function projectOf(call, project) {
  const { structuredContent, content } = await call("graph_stats", { project });
  return structuredContent?.project ?? content[0].text;
}

async function expectShopInEverySpelling(call, root) {
  for (const name of spellingsOfShop(root)) expect(await projectOf(call, name), name).toBe(SHOP);
  for (const project of spellingsOfShop(root))
    expect((await call("record_mistake", { ...NPM, project })).structuredContent.project, project).toBe(SHOP);
  expect((await call("recall_similar", { query: NPM.action, project: "Shop" })).content[0].text).toContain(NPM.fix);
  expect((await call("record_mistake", { ...SALT, project: "Global" })).structuredContent.project).toBe("global");
}

/** A stdio server in a clone of the shop, on a store that has a lesson in each of some projects. */
async function serverBeside(projects, options = {}) {
  const [store, root] = [scratchStore(), cloneOf("git@example.com:acme/shop.git")];
  const memory = await memoryFor({ store, embedder: "none" });
  for (const project of projects) await memory.recordMistake({ ...SALT, project });
  return { root, memory, ...(await connectStdio(["--store", store, ...NO_MODEL], { cwd: root, ...options })) };
}

test("over stdio, a short name, the folder and the URL mean this project, even before it has a lesson", async () => {
  const { call, client, root } = await serverBeside([]);
  await expectShopInEverySpelling(call, root);
  expect((await client.readResource({ uri: "mistake-memory://briefing/shop" })).contents[0].text).toContain(NPM.fix);
});

test("so they do for a stdio server whose store is a team's server", async () => {
  const [{ url }, root] = [await startTeamServer({ flags: NO_MODEL }), cloneOf("https://example.com/acme/shop")];
  await expectShopInEverySpelling((await connectStdio(["--store", url], { cwd: root })).call, root);
});

test("over HTTP they mean the project of the client's root or, with no root, one that the store has", async () => {
  const [{ url }, root] = [await startTeamServer({ flags: NO_MODEL }), cloneOf("https://example.com/acme/shop")];
  const client = new Client({ name: "test", version: "1" }, { capabilities: { roots: {} } });
  client.setRequestHandler("roots/list", () => ({ roots: [{ uri: pathToFileURL(root).href }] }));
  await expectShopInEverySpelling((await connectMcp(new SSEClientTransport(new URL("/sse", url)), client)).call, root);

  const { call } = await connectMcp(new StreamableHTTPClientTransport(new URL("/mcp", url)));
  for (const name of ["SHOP", "git@example.com:acme/shop.git", "/home/ana/shop", "C:\\work\\shop"])
    expect(await projectOf(call, name), name).toBe(SHOP);
  // A caller's path is not looked up on the server's disk.
  expect(await projectOf(call, root)).toBe(root);
});

test("a name that could be two projects is refused with both, and nothing is stored", async () => {
  const { call, root, memory } = await serverBeside(["example.com/other/shop"]);
  expect(await call("record_mistake", { ...NPM, project: "shop" })).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining(`could be "${SHOP}" or "example.com/other/shop"`) }],
  });
  expect((await memory.stats({ project: "*" })).lessons).toBe(1);
  for (const name of ["acme/shop", root, "https://example.com/acme/shop"])
    expect(await projectOf(call, name)).toBe(SHOP);
});

test("an exact name wins, a former name too, and a new name makes a new project", async () => {
  const { call, memory } = await serverBeside(["shop", "Global", "acme/cafe", "bar", "acme/bar"]);
  await memory.renameProject({ from: "bar", to: "pub" });
  const meanings = {
    shop: "shop",
    Global: "Global",
    GLOBAL: "global",
    bar: "pub",
    cafe: "acme/cafe",
    hop: "hop",
    "/gone/default": "/gone/default",
    "https://example.com/other/shop.git": "example.com/other/shop",
    [cloneOf("git@example.com:acme/till.git")]: "example.com/acme/till",
  };
  for (const [name, project] of Object.entries(meanings)) expect(await projectOf(call, name), name).toBe(project);
});

test("another spelling does not reach a project that is switched off", async () => {
  const env = { HOME: scratch() };
  const { call } = await serverBeside(["acme/secret"], { env });
  await cli(["off", "--project", "acme/secret"], { env });
  expect(await projectOf(call, "Secret")).toMatch(/switched .* off/);
});

test("the library, a purge and a rename take a name as it is", async () => {
  const memory = await memoryFor({ project: "a/shop", embedder: "none" });
  await memory.recordMistake(NPM);
  await expect(memory.renameProject({ from: "shop", to: "store" })).rejects.toMatchObject({ code: "not_found" });
  expect((await memory.purge({ project: "shop" })).details.lessons).toBe(0);
  expect(await memory.recordMistake({ ...NPM, project: "shop" })).toMatchObject({ project: "shop", status: "new" });
});
