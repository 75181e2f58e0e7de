// One tenant does the same on two servers, alone and beside a busy neighbour, and must be told the same on both.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { freshSchema, startPostgres } from "../../postgres.mjs";
import { previousRelease } from "../../previous-release.mjs";
import { createToken, startServer, THIS_RELEASE } from "./team.mjs";

const project = "shop";
const LESSONS = 6;
const dayOf = (n) => `2026-01-${String(n + 1).padStart(2, "0")}T00:00:00Z`;

/** Records a few lessons, and repeats the first, whose id it gives. `between` runs before each write. */
async function recordLessons({ call }, between) {
  const ids = [];
  for (let n = 0; n < 2 * LESSONS; n++) {
    await between();
    const action = `make target${n < LESSONS ? n : 0}`;
    const lesson = { project, action, feedback: `no rule for ${action}`, at: dayOf(n), source: "import" };
    ids.push((await call("recordMistake", lesson)).id);
  }
  return ids[0];
}

const pagedRequests = (id) =>
  [
    { view: "list" },
    { view: "list", as_of: dayOf(LESSONS - 2) },
    { view: "list", duplicates: true },
    { view: "lesson", id },
    { view: "lesson", id, newest_first: true },
    { view: "lesson", id, as_of: dayOf(LESSONS + 3) },
  ].map((request) => ({ ...request, project, limit: 2 }));

async function pagesFrom({ call }, request, cursor) {
  const page = await call("explore", { ...request, cursor });
  return [page, ...(page.next_cursor ? await pagesFrom({ call }, request, page.next_cursor) : [])];
}

const CURSOR = /\bc[\w-]{6}(W[\w-]{6,})/g;
const withPosition = (cursor, position) =>
  cursor.slice(0, 7) + Buffer.from(JSON.stringify(position)).toString("base64url");

/** With cursors decoded, and random ids and today's times blanked. */
const comparable = (text) =>
  text
    .replace(CURSOR, (_, position) => Buffer.from(position, "base64url").toString())
    .replace(/\b[lnet][\da-hj-km-np-tv-z]{10,16}\b/g, "ID")
    .replace(/\b\d{13}\b|(?!2026-01)\d{4}-\d\d-\d\dT[\d:.]+Z/g, "NOW");

function neighbourOf(server, token, writes) {
  let count = 0;
  const record = () => ({ project, action: `deploy unit${count++}`, feedback: "it is locked" });
  return async () => writes > 0 && server.as(token).call("recordMany", Array.from({ length: writes }, record));
}

/** All that a tenant is told, by route, while a neighbour makes some writes before each of its own. */
export async function whatTenantSees(store, neighbourWrites) {
  const [own, other] = [await createToken(THIS_RELEASE, store, "acme"), await createToken(THIS_RELEASE, store, "beta")];
  const server = await startServer(THIS_RELEASE, store);
  try {
    const tenant = server.as(own);
    const id = await recordLessons(tenant, neighbourOf(server, other, neighbourWrites));
    const seen = { hook: await tenant.call("hook", { project, session: "s", start: true }) };
    // So that the log holds the guard's state too.
    seen.observe = await tenant.call("observe", { project, session: "s", action: "ls", ok: true });
    for (const [at, request] of pagedRequests(id).entries())
      seen[`explore ${at}`] = await pagesFrom(tenant, request, undefined);
    for (const method of ["stats", "projects", "browse", "prunes", "rules", "briefing"])
      seen[method] = await tenant.call(method, { project });
    const { nodes, edges } = await tenant.call("graph", { project });
    // Their order goes by their random ids.
    seen.graph = [...nodes, ...edges].map((each) => comparable(JSON.stringify(each))).sort();
    seen.log = (await (await tenant.send("/api/log")).text()).replace(/"shelf":"mark".*?\}/g, "");

    const params = { name: "explore_graph", arguments: { view: "list", project, limit: 2 } };
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params });
    const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
    seen.mcp = await (await tenant.send("/mcp", { method: "POST", headers, body })).text();

    seen.events = "";
    const stream = await tenant.send("/api/events", { headers: { "last-event-id": "0" } });
    for await (const text of stream.body.pipeThrough(new TextDecoderStream())) {
      seen.events += text.replace(/^:\n\n/gm, "");
      if (seen.events.split("\n\n").length > 2 * LESSONS) break;
    }

    // Cursors of the old kind, made up, would find each event's place in the store by the page that they give.
    const [list] = pagedRequests(id);
    const { next_cursor } = await tenant.call("explore", list);
    seen["made-up cursors"] = [];
    for (let seq = 0; seq < 30; seq++) {
      const reply = await tenant.post("explore", { ...list, cursor: withPosition(next_cursor, [seq, 0]) });
      seen["made-up cursors"].push(await reply.text());
    }
    return Object.fromEntries(Object.entries(seen).map(([name, value]) => [name, comparable(JSON.stringify(value))]));
  } finally {
    await server.stop();
  }
}

/** What follows the first page of each view, and the first event: by the release before, and by this one from its cursors. */
export async function continueAfterUpgrade(store) {
  const old = previousRelease();
  const [own, other] = [await createToken(old, store, "acme"), await createToken(old, store, "beta")];
  let server = await startServer(old, store);
  try {
    const id = await recordLessons(server.as(own), neighbourOf(server, other, 3));
    const starts = [];
    for (const request of pagedRequests(id)) {
      const { next_cursor } = await server.as(own).call("explore", request);
      if (next_cursor) starts.push([request, next_cursor]);
    }
    const [first] = (await server.as(own).call("explore", { view: "lesson", id, project })).events;
    const follow = async () => {
      const all = [];
      for (const start of starts) {
        const pages = await pagesFrom(server.as(own), ...start);
        all.push(pages.flatMap(({ lessons, events }) => lessons ?? events).map((each) => each.id));
      }
      const stream = await server.as(own).send("/api/events", { headers: { "last-event-id": first.id } });
      for await (const text of stream.body.pipeThrough(new TextDecoderStream()))
        if (/^id: /m.test(text)) return [...all, [/^id: (\w+)/m.exec(text)[1]]];
    };
    const expected = await follow();
    await server.stop();
    server = await startServer(THIS_RELEASE, store);
    await neighbourOf(server, other, 3)();
    return { expected, actual: await follow() };
  } finally {
    await server.stop();
  }
}

export async function cursors({ home, random }) {
  const postgres = await startPostgres();
  const stores = {
    SQLite: async () => join(mkdtempSync(join(home, "store-")), "memory.db"),
    PostgreSQL: () => freshSchema(postgres.url),
  };
  const rows = [];
  try {
    for (const [store, newStore] of Object.entries(stores)) {
      const alone = await whatTenantSees(await newStore(), 0);
      const beside = await whatTenantSees(await newStore(), 20 + Math.floor(80 * random()));
      const differing = Object.keys(alone).filter((name) => alone[name] !== beside[name]);
      const { expected, actual } = await continueAfterUpgrade(await newStore());
      const working = expected.filter((ids, at) => ids.length > 0 && ids.join() === actual[at].join()).length;
      rows.push({
        ...{ store, "answers compared": Object.keys(alone).length, differing: differing.join(", ") || "none" },
        "released cursors that work": `${working} of ${expected.length}`,
        ok: differing.length === 0 && working === expected.length,
      });
    }
    return rows;
  } finally {
    await postgres.stop();
  }
}
