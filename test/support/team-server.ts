import { openLocal } from "../../src/memory/open.js";
import { createToken } from "../../src/tokens/tokens.js";
import { scratchStore } from "./memory.js";
import { serveHttp } from "./processes.js";

export async function createTokenIn(store, tenant, role, more = {}) {
  const { context, memory } = await openLocal({ store, tenant, embedder: "none" });
  return createToken(context, { role, ...more }).finally(memory.close);
}

/** Calls a server as the holder of a token, or with none. */
export function httpClient(url, token) {
  const send = async (path, { headers, ...init } = {}) => {
    const response = await fetch(url + path, {
      ...init,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json") && !path.startsWith("/api/log");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  };
  const post = (method, body = {}) => send(`/api/${method}`, { method: "POST", body: JSON.stringify(body) });
  const call = async (method, body) => {
    const reply = await post(method, body);
    if (reply.status !== 200) throw new Error(`${method} gave ${reply.status}: ${reply.text}`);
    return reply.body;
  };
  return { send, post, call };
}

/**
 * Starts `serve --http` on a new store. `member` makes a token, and gives a client that holds it; `stranger` has none.
 */
export async function startTeamServer({ store = scratchStore(), flags = [] } = {}) {
  const server = await serveHttp(["--store", store, ...flags]);
  const member = async (tenant, role, more) => {
    const made = await createTokenIn(store, tenant, role, more);
    return { ...made, ...httpClient(server.url, made.token) };
  };
  return { ...server, store, member, stranger: httpClient(server.url) };
}

/** Opens /api/events. `next` gives the next change, or nothing once the stream has ended. */
export async function openEventStream(url, token, headers = {}) {
  const response = await fetch(`${url}/api/events`, { headers: { authorization: `Bearer ${token}`, ...headers } });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  const next = async () => {
    for (;;) {
      const [found, data] = /^data: (.*)\n\n/m.exec(unread) ?? [];
      if (found) {
        unread = unread.slice(unread.indexOf(found) + found.length);
        return JSON.parse(data);
      }
      const { done, value } = await reader.read();
      if (done) return undefined;
      unread += value;
    }
  };
  return { next, close: () => reader.cancel() };
}
