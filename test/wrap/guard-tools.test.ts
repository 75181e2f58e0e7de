// The real frameworks are in test/examples/.
import { expect, test } from "vitest";
import { manualClock, memoryFor, scratchStore } from "../support/memory.js";
import { serveHttp } from "../support/processes.js";

const ERROR = "Unknown parameter 'client'";
const DENIAL = /^mistake-memory: this call was not run.*customer/s;
const findOrders = (fail) => async (args) => ("client" in args ? fail() : "2 orders");
const throwing = () => Promise.reject(new RangeError(ERROR));

async function teach(memory, find_orders, options = {}) {
  const tools = memory.guardTools({ find_orders }, options);
  await tools.find_orders({ client: "Ann" }).catch(() => {});
  await tools.find_orders({ customer: "Ann" });
}

test.for([
  ["thrown", throwing],
  ["returned", () => new Error(ERROR)],
  ["a text", () => `Error: ${ERROR}`],
  ["a field", () => ({ error: { message: ERROR } })],
  ["a flag", () => ({ ok: false, message: ERROR })],
  ["JSON text", () => JSON.stringify({ success: false, error: ERROR })],
  ["an MCP result", () => ({ isError: true, content: [{ type: "text", text: ERROR }] })],
])("an error that is %s is learned from, and denied in the next session", async ([, fail]) => {
  const memory = await memoryFor({ embedder: "none" });
  await teach(memory, findOrders(fail));
  const { find_orders } = memory.guardTools({ find_orders: findOrders(fail) });
  expect(await find_orders({ client: "Bo" })).toMatch(DENIAL);
  expect(await find_orders({ customer: "Bo" })).toBe("2 orders");
});

test("a repeat goes through, until a long pause starts a new session", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ embedder: "none", clock });
  await teach(memory, findOrders(throwing));
  const { find_orders } = memory.guardTools({ find_orders: findOrders(throwing) });
  expect(await find_orders({ client: "Bo" })).toMatch(DENIAL);
  await expect(find_orders({ client: "Bo" })).rejects.toThrow(RangeError);
  clock.advance(1 / 24);
  expect(await find_orders({ client: "Bo" })).toMatch(DENIAL);
});

test("a known fix is added to an error, which keeps its class", async () => {
  const memory = await memoryFor({ embedder: "none", guard_mode: "warn" });
  await teach(memory, findOrders(throwing));
  const { find_orders } = memory.guardTools({ find_orders: findOrders(throwing) });
  const error = await find_orders({ client: "Bo" }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RangeError);
  expect(error.message).toMatch(/^Unknown parameter 'client'\n\n.*fix.*customer/s);
});

test("one project's lessons are not another's, and `errorIn` says what a failure is", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const find_orders = findOrders(() => ({ problem: ERROR }));
  await teach(memory, find_orders, { project: "ann", errorIn: (result) => result.problem });
  const callIn = (project) => memory.guardTools({ find_orders }, { project }).find_orders({ client: "Cy" });
  expect(await callIn("ann")).toMatch(DENIAL);
  expect(await callIn("bo")).toEqual({ problem: ERROR });
});

test("a rule that waits for another tool holds in each conversation anew", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const when = { tool: "refund", unless_after: "verify" };
  await memory.recordMistake({ action: "refund a stranger", feedback: "verify first", when, severity: "critical" });
  const tools = { verify: async () => "verified", refund: async () => "refunded" };
  await memory.guardTools(tools, { session: "ann" }).verify({});
  expect(await memory.guardTools(tools, { session: "ann" }).refund({})).toBe("refunded");
  const { refund } = memory.guardTools(tools);
  for (const _ of ["first", "repeat"]) expect(await refund({})).toContain("breaks a critical rule");
});

test("on a server, rules hold also once it is down", async () => {
  const server = await serveHttp(["--store", scratchStore(), "--embedder", "none"]);
  const memory = await memoryFor({ store: server.url });
  await memory.recordMistake({ action: "refund an order", feedback: "ask a person", when: { tool: "refund" } });
  const { refund } = memory.guardTools({ refund: async () => "refunded" });
  expect(await refund({ amount: 1 })).toContain("breaks a rule");
  server.child.kill("SIGKILL");
  await server.done;
  expect(await refund({ amount: 2 })).toContain("breaks a rule");
});

test("arguments and results that refer to themselves pass as they are", async () => {
  const circular = { ok: false };
  Object.assign(circular, { self: circular });
  const { echo } = (await memoryFor({ embedder: "none" })).guardTools({ echo: async (given) => given });
  expect(await echo(circular)).toBe(circular);
});

test("a tool that does not run here stays as it is, and what is no list of tools is refused", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const search = { type: "provider", id: "web_search" };
  expect(memory.guardTools({ search }).search).toBe(search);
  for (const tools of [undefined, "refund", [() => 1], [3], { inputSchema: {}, execute() {} }])
    expect(() => memory.guardTools(tools)).toThrow("guardTools takes a list");
});
