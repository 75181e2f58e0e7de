import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { onTestFinished } from "vitest";
import { CLI } from "./places.js";

/** For a process of the product. It reaches only loopback, and reading a machine's certificates doubles Node's start. */
const productEnv = (env) => ({ ...process.env, NODE_EXTRA_CA_CERTS: "", ...env });

/**
 * Starts a program in the scratch home, and kills it when the test ends. `done` resolves to its exit code and output.
 * `printed("stderr", /ready/)` waits until that stream matches.
 */
export function startProcess(command, args, { env = {}, cwd = process.env.HOME, detached = false } = {}) {
  const child = spawn(command, args, {
    env: args[0] === CLI ? productEnv(env) : { ...process.env, ...env },
    cwd,
    detached,
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  const done = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));
  onTestFinished(() => void child.kill("SIGKILL"));

  const printed = async (name, pattern) => {
    while (!pattern.test(output[name])) {
      const ended = await Promise.race([once(child[name], "data").then(() => false), done]);
      if (ended && !pattern.test(output[name]))
        throw new Error(`It ended without printing ${pattern}: ${output.stderr}`);
    }
    return pattern.exec(output[name]);
  };
  return { child, done, printed };
}

/** Runs a program to its end, with `input` on stdin. Gives `{code, signal, stdout, stderr}`. */
export function runProcess(command, args, { input = "", ...options } = {}) {
  const { child, done } = startProcess(command, args, options);
  child.stdin.end(input);
  return done;
}

export const startCli = (args, options) => startProcess(process.execPath, [CLI, ...args], options);
/** Runs the built command to its end, as `run` does. */
export const cli = (args, options) => runProcess(process.execPath, [CLI, ...args], options);

/** As `cli`, but no file can grow past `bytes`, as on a full disk. */
export const cliWithin = (bytes, args, options) =>
  runProcess(
    "sh",
    ["-c", `ulimit -f ${Math.ceil(bytes / 512)}; exec "$@"`, "sh", process.execPath, CLI, ...args],
    options,
  );

/** Options for `cli` that make Node load `script` first, for example to make a native module fail. */
export function preloading(script) {
  const file = join(mkdtempSync(join(process.env.HOME, "t-")), "preload.cjs");
  writeFileSync(file, script);
  return { env: { NODE_OPTIONS: `--require ${JSON.stringify(file)}` } };
}

/** Runs a command with --json and gives its reply. Throws if it fails. */
export async function cliJson(args, options) {
  const { code, stdout, stderr } = await cli([...args, "--json"], options);
  if (code !== 0) throw new Error(`exit ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

export async function serveHttp(args, options) {
  const server = startCli(["serve", "--http", "--port", "0", ...args], options);
  const [url] = await server.printed("stderr", /http:\/\/127\.0\.0\.1:\d+(?= )/);
  return { ...server, url };
}

export const stdioParameters = (args, { env = {}, cwd = process.env.HOME } = {}) => ({
  command: process.execPath,
  args: [CLI, ...args],
  env: productEnv(env),
  cwd,
  stderr: "ignore",
});

/** Connects an MCP client, and closes it when the test ends. `call(name, args)` calls a tool. */
export async function connectMcp(transport, client = new Client({ name: "test", version: "1" })) {
  await client.connect(transport);
  onTestFinished(() => client.close());
  // Once it has listed the tools, a client checks each reply against its output schema.
  const { tools } = await client.listTools();
  return { client, tools, call: (name, args = {}) => client.callTool({ name, arguments: args }) };
}

export const connectStdio = (args, options) => connectMcp(new StdioClientTransport(stdioParameters(args, options)));

/** An HTTP server on loopback that plays an outside service, until the test ends. */
export async function fakeHttpServer(handler) {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

// For tests that write JSON-RPC to a stdio server by hand.
const jsonRpcLine = (message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`;
export const MCP_HANDSHAKE =
  jsonRpcLine({
    id: 0,
    method: "initialize",
    params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "test", version: "1" } },
  }) + jsonRpcLine({ method: "notifications/initialized" });
export const toolCallLine = (id, name, args) =>
  jsonRpcLine({ id, method: "tools/call", params: { name, arguments: args } });
export const parseJsonRpcLines = (stdout) =>
  stdout
    .trim()
    .split("\n")
    .map((text) => JSON.parse(text));
