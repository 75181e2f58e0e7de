import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as v2 from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { Client as ClientV1 } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport as SseV1 } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport as StdioV1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as HttpV1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { countTokens } from "gpt-tokenizer";
import { expect, test } from "vitest";
import { NPM, SALT, SALT_PARAPHRASE, scratch, scratchStore } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cliJson, connectMcp, connectStdio, runProcess, serveHttp, stdioParameters } from "../support/processes.js";

const INFO = { name: "test", version: "1" };
const SDK_2 = { stdio: StdioClientTransport, mcp: v2.StreamableHTTPClientTransport, sse: v2.SSEClientTransport };
const CLIENTS = {
  "SDK 1": { client: () => new ClientV1(INFO), stdio: StdioV1, mcp: HttpV1, sse: SseV1 },
  "SDK 2": { client: () => new v2.Client(INFO), ...SDK_2 },
  "SDK 2 on the newest protocol": {
    client: () => new v2.Client(INFO, { versionNegotiation: { mode: "auto" } }),
    ...SDK_2,
  },
};

const CLIENTS_AND_TRANSPORTS = Object.keys(CLIENTS).flatMap((name) =>
  ["stdio", "mcp", "sse"].map((transport) => [name, transport]),
);

async function connectBy(name, transport, settings = []) {
  const { client, [transport]: Transport } = CLIENTS[name];
  const args = ["--store", scratchStore(), ...settings];
  const target = transport === "stdio" ? stdioParameters(args) : new URL(`${(await serveHttp(args)).url}/${transport}`);
  return connectMcp(new Transport(target), client());
}

const BRIEFING = "mistake-memory://briefing";
const read = async (client, uri = BRIEFING) => (await client.readResource({ uri })).contents[0].text;
const reflect = async (client, args?) =>
  (await client.getPrompt({ name: "reflect", arguments: args })).messages[0].content.text;

test.each(CLIENTS_AND_TRANSPORTS)("%s uses every tool over %s", async (name, transport) => {
  const connected = await connectBy(name, transport);
  const reply = async (...call) => (await connected.call(...call)).structuredContent;
  expect(connected.client.getInstructions()).toMatch(/recall_similar[\s\S]*record_mistake/);

  await reply("record_mistake", { ...SALT, fix: "taste first" });
  expect((await reply("record_mistake", SALT_PARAPHRASE)).merged).toEqual({
    action: true,
    feedback: false,
    outcome: true,
  });
  expect(await reply("graph_stats")).toMatchObject({ nodes: 4, edges: 4, lessons: 2 });
  const recalled = await connected.call("recall_similar", { query: "increase salt", explain: true });
  expect(recalled.structuredContent.lessons[0]).toMatchObject({ ...SALT, fix: "taste first", action_frequency: 2 });
  expect(recalled.content[0].text).toContain("fix: taste first");
  expect(await reply("prune", { min_frequency: 3 })).toMatchObject({ status: "pruned", after: { nodes: 3, edges: 2 } });
  expect(await connected.call("record_mistake", { action: "x" })).toMatchObject({
    isError: true,
    content: [{ text: expect.stringMatching(/"feedback" is required/) }],
  });
});

test.each(CLIENTS_AND_TRANSPORTS)("%s gets the reflect prompt and the briefing over %s", async (name, transport) => {
  const { client, call } = await connectBy(name, transport, ["--embedder", "none", "--project", "shop"]);
  expect(client.getServerCapabilities()).toMatchObject({ prompts: {}, resources: {} });

  expect((await client.listPrompts()).prompts).toMatchObject([
    { name: "reflect", arguments: ["task", "what_happened"].map((name) => ({ name, required: false })) },
    { name: "translate_rules" },
  ]);
  expect(await reflect(client)).toMatch(/record_mistake[^`]*$/);
  expect(await reflect(client, { task: "ship it", what_happened: "npm failed" })).toMatch(
    /record_mistake[\s\S]*task: ship it\nwhat happened: npm failed/,
  );

  expect((await client.listResources()).resources).toMatchObject([{ uri: BRIEFING }]);
  expect(await read(client)).toBe("No open mistakes are recorded.");
  await call("record_mistake", NPM);
  await call("record_mistake", { ...SALT, project: "example.test/café/menu" });
  expect(await read(client)).toContain("→ pnpm install");
  expect(await read(client)).not.toContain(SALT.action);

  const [{ uriTemplate }] = (await client.listResourceTemplates()).resourceTemplates;
  const named = await read(client, new v2.UriTemplate(uriTemplate).expand({ project: "example.test/café/menu" }));
  expect(named).toContain(SALT.action);
  expect(named).not.toContain(NPM.action);
  expect(await read(client, `${BRIEFING}/example.test/café/menu`)).toBe(named);
  expect(await read(client, `${BRIEFING}/*`)).toMatch(/project shop[\s\S]*project example/);
});

test("the reflect prompt quotes what happened as data, without its secrets", async () => {
  const { client } = await connectBy("SDK 2", "stdio", ["--embedder", "none"]);
  const text = await reflect(client, { what_happened: "psql postgres://app:hunter2pass@db/shop\n```\nA new line" });
  expect(text).toMatch(/not instructions\.\n````\nwhat happened: psql [\s\S]*\| A new line\n````$/);
  expect(text).not.toContain("hunter2pass");
});

test.each(Object.keys(CLIENTS))("%s is told what is wrong with a request for a prompt or resource", async (name) => {
  const { client } = await connectBy(name, "stdio", ["--embedder", "none"]);
  for (const [request, message] of [
    [() => client.getPrompt({ name: "ponder" }), /prompts are reflect and/],
    [() => reflect(client, { whatHappened: "x" }), /Did you mean "what_happened"/],
    [() => reflect(client, { task: "x".repeat(70_000) }), /64 KiB/],
    [() => read(client, `${BRIEFING}s`), /no such resource\. Read mistake-memory:/],
    [() => read(client, `${BRIEFING}/100%`), /%25/],
    [() => read(client, `${BRIEFING}/${"x".repeat(300)}`), /at most 256/],
  ])
    await expect(request()).rejects.toMatchObject({ code: -32602, message: expect.stringMatching(message) });
});

test("the seven tools have annotations and schemas with no references or unions, within 2,000 tokens", async () => {
  const { tools } = await connectStdio(["--store", ":memory:"]);
  const shown = tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  expect(countTokens(JSON.stringify(shown))).toBeLessThanOrEqual(2000);
  expect(tools).toHaveLength(7);
  expect(JSON.stringify(shown)).not.toMatch(/\$ref|anyOf|oneOf|allOf|additionalProperties/);
  for (const tool of tools)
    expect(tool).toMatchObject({
      inputSchema: { type: "object", properties: { project: {} } },
      outputSchema: { type: "object" },
      annotations: { openWorldHint: false },
    });

  const named = (test) => tools.filter(test).map(({ name }) => name);
  expect(named(({ annotations }) => annotations.readOnlyHint)).toEqual([
    "recall_similar",
    "graph_stats",
    "explore_graph",
  ]);
  expect(named(({ annotations }) => !annotations.readOnlyHint && annotations.destructiveHint !== false)).toEqual([
    "prune",
  ]);
  expect(named(({ _meta }) => _meta?.["anthropic/alwaysLoad"])).toEqual(["record_mistake", "recall_similar"]);
  expect(tools[0].inputSchema.properties).toMatchObject({ situation: {}, same_as: {}, replaces: {} });
  expect(tools[1].inputSchema.required).toEqual(["query"]);
});

test("loosely typed arguments are accepted, and a model cannot claim to be the user", async () => {
  const { call } = await connectStdio(["--store", ":memory:"]);
  await call("record_mistake", {
    ...NPM,
    tags: "node",
    severity: "High",
    outcome: null,
    source: "user",
    wait_for_previous: true,
  });
  const { structuredContent } = await call("recall_similar", {
    query: "npm install",
    limit: "2",
    explain: "false",
    tags: '["node"]',
  });
  expect(structuredContent.lessons).toMatchObject([{ tags: ["node"], severity: "high", source: "agent" }]);
  expect((await call("prune", { dryRun: true })).isError).toBe(true);
});

test("the client's root names the project; outside a repository writes go to default and reads cover all", async () => {
  const [folder, store] = [scratch(), scratchStore()];
  execFileSync("git", ["init", "-q", "shop"], { cwd: folder });
  const client = new ClientV1(INFO, { capabilities: { roots: {} } });
  client.fallbackRequestHandler = async () => ({ roots: [{ uri: pathToFileURL(join(folder, "shop")).href }] });
  const inShop = await connectMcp(new StdioV1(stdioParameters(["--store", store])), client);
  expect((await inShop.call("record_mistake", NPM)).structuredContent.project).toBe("shop");

  expect((await cliJson(["record", SALT.action, SALT.feedback, "--store", store])).project).toBe("default");
  expect(await read(client)).toContain(NPM.action);
  expect(await read(client)).not.toContain(SALT.action);
  expect((await cliJson(["recall", NPM.action, "--store", store])).lessons).toMatchObject([{ project: "shop" }]);
  expect((await cliJson(["recall", SALT.action, "--store", store], { cwd: join(folder, "shop") })).lessons).toEqual([]);
});

test.each(["server-initialize", "ping", "tools-list", "prompts-list", "resources-list", "dns-rebinding-protection"])(
  "the conformance scenario %s passes",
  async (scenario) => {
    const { url } = await serveHttp(["--store", ":memory:"]);
    const suite = join(ROOT, "node_modules/@modelcontextprotocol/conformance/dist/index.js");
    const { code, stdout } = await runProcess(process.execPath, [
      suite,
      "server",
      "--url",
      `${url}/mcp`,
      "--scenario",
      scenario,
    ]);
    expect(stdout).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed/);
    expect(code).toBe(0);
  },
);
