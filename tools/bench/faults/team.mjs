// What the fault runs on a team's server share. The tests of cursors and of migrations use it too.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { projectPath, waitForExit } from "./stores.mjs";

export const THIS_RELEASE = projectPath("dist/cli.js");

/** Starts a release's command on a store, with no model. */
export const startRelease = (command, store, args) =>
  spawn(process.execPath, [command, ...args, "--store", store, "--embedder", "none"], { cwd: process.env.HOME });

export const runRelease = (command, store, args) => waitForExit(startRelease(command, store, [...args, "--json"]));

export async function createToken(command, store, tenant) {
  const { reply, stderr } = await runRelease(command, store, [
    "token",
    "create",
    "--tenant",
    tenant,
    "--role",
    "admin",
  ]);
  if (!reply) throw new Error(stderr);
  return reply.token;
}

/** Starts a release's server. `as(token)` gives a client of it, whose `call` throws unless the status is 200. */
export async function startServer(command, store) {
  const child = startRelease(command, store, ["serve", "--http", "--port", "0"]);
  const closed = once(child, "close");
  let log = "";
  const url = await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      log += text;
      const [found] = /http:\/\/127\.0\.0\.1:\d+(?= )/.exec(log) ?? [];
      if (found) resolve(found);
    });
    closed.then(() => reject(new Error(log)));
  });
  const as = (token) => {
    const send = (path, init = {}) =>
      fetch(url + path, { ...init, headers: { ...init.headers, ...(token && { authorization: `Bearer ${token}` }) } });
    const post = (method, body = {}) => send(`/api/${method}`, { method: "POST", body: JSON.stringify(body) });
    const call = async (method, body) => {
      const reply = await post(method, body);
      if (reply.status !== 200) throw new Error(`${method} gave ${reply.status}: ${await reply.text()}`);
      return reply.json();
    };
    return { send, post, call };
  };
  return { url, as, log: () => log, stop: () => child.kill("SIGKILL") && closed };
}
