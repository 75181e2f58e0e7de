import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { memoryFor, scratch } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cli, connectStdio, MCP_HANDSHAKE, parseJsonRpcLines, startCli, toolCallLine } from "../support/processes.js";

const SHOP = [process.execPath, join(ROOT, "test/wrap/shop-server.mjs")];
const newStore = () => join(scratch(), "memory.db");
const wrapping = (store, command = SHOP, flags = []) => [
  "wrap",
  ...["--store", store, "--project", "test", ...flags],
  "--",
  ...command,
];
const textOf = ({ content }) => content.map(({ text }) => text).join("\n");
const descriptionOf = ({ tools }, name) => tools.find((tool) => tool.name === name).description;

async function storeWithRules(...whens) {
  const store = newStore();
  const memory = await memoryFor({ store, embedder: "none" });
  await memory.recordMany(whens.map((when, at) => ({ action: `refund ${at}`, feedback: `shop rule ${at}`, when })));
  await memory.close();
  return store;
}

async function storeThatHasLearned() {
  const store = newStore();
  const { call, client } = await connectStdio(wrapping(store));
  expect((await call("find_orders", { client: "Ann Lee" })).isError).toBe(true);
  await call("find_orders", { customer: "Ann Lee" });
  await client.close();
  return store;
}

describe("a wrapped server's tools", () => {
  test("a fixed mistake is told in the description and denied in a later session, and a repeat goes through", async () => {
    const shop = await connectStdio(wrapping(await storeThatHasLearned()));
    expect(descriptionOf(shop, "find_orders")).toMatch(/^Runs find_orders\.\n\n.*not instructions.*client.*customer/s);
    expect(descriptionOf(shop, "find_orders")).not.toContain("Ann");
    expect(descriptionOf(shop, "refund")).toBe("Runs refund.");

    const denied = await shop.call("find_orders", { client: "Bo" });
    expect(denied.isError).toBe(true);
    expect(textOf(denied)).toMatch(/^mistake-memory: this call was not run.*fix.*customer/s);
    expect(textOf(await shop.call("find_orders", { client: "Bo" }))).toMatch(/^Unknown parameter/);
    expect(textOf(await shop.call("find_orders", { customer: "Bo" }))).toBe("orders of Bo");
  });

  test("with denials and notes off, the description is the server's own and a failure gets the fix", async () => {
    const flags = ["--tool-notes", "off", "--guard-mode", "warn"];
    const shop = await connectStdio(wrapping(await storeThatHasLearned(), SHOP, flags));
    expect(descriptionOf(shop, "find_orders")).toBe("Runs find_orders.");
    expect(textOf(await shop.call("find_orders", { client: "Bo" }))).toMatch(/^Unknown parameter.*fix.*customer/s);
  });

  test("a description holds no value of a call, even where the fix does", async () => {
    const store = newStore();
    const memory = await memoryFor({ store, embedder: "none" });
    const mistakes = [
      [
        "download",
        { path: "tax7" },
        "Invalid path 'tax7': it must start with home/annlee/",
        { path: "home/annlee/tax7" },
      ],
      [
        "find_orders",
        { customer: "annlea" },
        "Unknown customer 'annlea'. Did you mean 'annlee'?",
        { customer: "annlee" },
      ],
    ];
    for (const [name, wrong, output, right] of mistakes) {
      const call = { tool: `mcp__shop__${name}`, session: name };
      await memory.observe({ ...call, action: JSON.stringify(wrong), ok: false, output });
      await memory.observe({ ...call, action: JSON.stringify(right), ok: true });
    }
    const shop = await connectStdio(wrapping(store));
    expect(descriptionOf(shop, "download")).toContain("download(path: …) → write it as name/name/…");
    expect(descriptionOf(shop, "find_orders")).toContain("find_orders(customer: a value that was refused)");
    expect(JSON.stringify(shop.tools)).not.toMatch(/annle|tax/);
  });

  test("another server's tool of the same name is not told those lessons", async () => {
    const other = await connectStdio(wrapping(await storeThatHasLearned()), { env: { SHOP_NAME: "other" } });
    expect(descriptionOf(other, "find_orders")).toBe("Runs find_orders.");
    expect(textOf(await other.call("find_orders", { client: "Bo" }))).toMatch(/^Unknown parameter/);
  });

  test("a call that the client's hooks also see counts once, and is denied once", async () => {
    const store = newStore();
    const shop = await connectStdio(wrapping(store));
    const hook = async (session_id, hook_event_name, fields = {}) => {
      const call = { tool_name: "mcp__shop__find_orders", tool_input: { client: "Ann" }, tool_use_id: "call" };
      const input = JSON.stringify({ session_id, hook_event_name, cwd: process.env.HOME, ...call, ...fields });
      return (await cli(["hook", "claude", "--store", store, "--project", "test"], { input })).stdout;
    };
    await hook("first", "PreToolUse");
    const error = textOf(await shop.call("find_orders", { client: "Ann" }));
    await hook("first", "PostToolUseFailure", { error });
    const memory = await memoryFor({ store, embedder: "none" });
    expect((await memory.briefing()).lessons).toMatchObject([{ frequency: 1 }]);

    expect(await hook("second", "PreToolUse")).toContain('"deny"');
    expect(await hook("second", "PreToolUse")).not.toContain('"deny"');
    expect(textOf(await shop.call("find_orders", { client: "Ann" }))).toBe(error);
  });

  test("rules may compare an argument, and wait for another tool", async () => {
    const limit = { tool: "refund", argument: "amount > 100" };
    const store = await storeWithRules(limit, { tool: "refund", unless_after: "verify_identity" });
    const { call } = await connectStdio(wrapping(store));
    expect(textOf(await call("refund", { amount: 5 }))).toContain("shop rule 1");
    await call("verify_identity");
    expect(textOf(await call("refund", { amount: 6 }))).toBe("refunded 6");
    expect(textOf(await call("refund", { amount: 101 }))).toContain("shop rule 0");
  });

  test("a rule holds for a member of a batch, whose other members run", async () => {
    const store = await storeWithRules({ tool: "mcp__shop__refund" });
    const batch = `[${toolCallLine(1, "refund", {}).trim()},${toolCallLine(2, "verify_identity", {}).trim()}]\n`;
    const [, ...replies] = parseJsonRpcLines((await cli(wrapping(store), { input: MCP_HANDSHAKE + batch })).stdout);
    expect(replies).toMatchObject([[{ id: 1, result: { isError: true } }], [{ id: 2, result: { isError: false } }]]);
  });

  test("while the store is locked, calls run and rules hold", async () => {
    const store = await storeWithRules({ tool: "refund" });
    const other = new Database(store);
    onTestFinished(() => void other.close());
    other.exec("BEGIN IMMEDIATE");
    const { call } = await connectStdio(wrapping(store));
    expect(textOf(await call("refund", { amount: 5 }))).toContain("breaks a rule");
    expect(textOf(await call("refund", { amount: 5 }))).toBe("refunded 5");
  });

  test("with a broken store, calls run and the rules of instruction files hold", async () => {
    const [store, cwd] = [newStore(), scratch()];
    writeFileSync(store, "This is no database. ".repeat(500));
    writeFileSync(join(cwd, "AGENTS.md"), "- Never use the `mcp__shop__refund` tool.\n");
    const { call } = await connectStdio(wrapping(store), { cwd });
    expect(textOf(await call("find_orders", { customer: "Bo" }))).toBe("orders of Bo");
    expect(textOf(await call("refund", { amount: 5 }))).toContain("breaks a rule");
  });
});

describe("all else", () => {
  test("passes in both directions byte for byte, with stderr and the exit code", async () => {
    const input = [
      '{ "jsonrpc":"2.0", "id":9007199254740993, "method":"some/unknown", "params":{"n":1.50,"t":"\\u00e9 é"} }\r\n',
      toolCallLine(2, "refund", { amount: 1 }),
      '{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":2}}\n',
      "not JSON\n\n[]\n",
      '{"jsonrpc":"2.0","id":"s1","result":{}}',
    ].join("");
    const echo = ["sh", "-c", "cat; echo complaint >&2; exit 7"];
    expect(await cli(wrapping(newStore(), echo), { input })).toMatchObject({
      stdout: input,
      stderr: "complaint\n",
      code: 7,
    });
  });

  test("a result of 20 MB arrives whole, and a denial is not written into the middle of it", async () => {
    const store = await storeWithRules({ tool: "refund" });
    const { child, done, printed } = startCli(wrapping(store));
    child.stdin.write(MCP_HANDSHAKE + toolCallLine(1, "download", { bytes: 20e6 }));
    await printed("stdout", /xxx/);
    child.stdin.end(toolCallLine(2, "refund", {}));
    const [, large, denied] = parseJsonRpcLines((await done).stdout);
    expect(textOf(large.result).length).toBe(20e6);
    expect(denied).toMatchObject({ id: 2, result: { isError: true } });
  });

  test("a program that does not exist gets an error that says what to do", async () => {
    const { code, stderr } = await cli(wrapping(newStore(), ["no-such-server"]));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/"no-such-server" cannot be started.*absolute path/)]);
  });
});

describe("ending", () => {
  async function start(command) {
    const wrap = startCli(wrapping(newStore(), command));
    return { ...wrap, server: Number((await wrap.printed("stderr", /runs as (\d+)\./))[1]) };
  }
  // The server shares our stderr, so that closes, and `done` resolves, only when the server too has gone.
  const stubbornGrandchild = ["sh", "-c", '"$@" --stubborn; true', "sh", ...SHOP];

  test.for(["SIGTERM", "SIGKILL"])("%s to wrap ends even a stubborn server behind a launcher", async (signal) => {
    const { child, done } = await start(stubbornGrandchild);
    child.kill(signal);
    expect(await done).toMatchObject({ signal });
  });

  test("so does a client that goes away", async () => {
    const { child, done } = await start(stubbornGrandchild);
    child.stdin.end();
    expect(await done).toMatchObject({ signal: "SIGTERM" });
  });

  test("wrap dies as its server does", async () => {
    const { server, done } = await start(SHOP);
    process.kill(server, "SIGKILL");
    expect(await done).toMatchObject({ signal: "SIGKILL" });
  });
});
