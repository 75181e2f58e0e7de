import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { diagnose, renderDiagnosis } from "../../src/cli/doctor/doctor.js";
import { EXPORTERS } from "../../src/export/formats.js";
import { answerHook } from "../../src/hooks/answer.js";
import { openLocal } from "../../src/memory/open.js";
import { parseRequest } from "../../src/schemas/methods.js";
import { loadSettings } from "../../src/settings/load.js";
import { saveCue } from "../../src/store/queries/cues.js";
import { allCues, allNotes } from "../../src/store/queries/guard-state.js";
import { setNote } from "../../src/store/queries/notes.js";
import { markUnwiped } from "../../src/store/queries/purge.js";
import { hookedAgent } from "../support/guard.js";
import { rawStoreBytes, scratch, scratchStore } from "../support/memory.js";
import { onPostgres } from "../support/postgres.js";
import { cli, fakeHttpServer } from "../support/processes.js";
import { LEAK, SECRETS, WRAPPINGS } from "../support/secrets.js";

const leakIn = (value) => LEAK.exec(typeof value === "string" ? value : JSON.stringify(value))?.[0];
const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile());
const bytesUnder = (folder) =>
  filesUnder(folder)
    .map((file) => readFileSync(file, "latin1"))
    .join("");

/** Every secret, each wrapped in up to three seeded ways. */
const WRAPPED = fc
  .sample(fc.array(fc.constantFrom(...WRAPPINGS), { maxLength: 3 }), { seed: 22, numRuns: SECRETS.length })
  .map((wrappings, index) => wrappings.reduce((inner, wrap) => wrap(inner), SECRETS[index].text));

async function everyExport({ context, exportLog }) {
  const options = { project: undefined, kind: undefined, file: undefined, onNote() {} };
  let text = "";
  for (const lines of [exportLog(), ...Object.values(EXPORTERS).map((write) => write(context, options))])
    for await (const line of lines) text += line;
  return text;
}

const doctor = (store, asked = {}) => diagnose(loadSettings({ store, embedder: "none", log_level: "silent" }), asked);
const secretsFinding = ({ checks }) => checks.find(({ check }) => check === "secrets");

test("a denied Write of a .env file is listed without its tokens", async () => {
  const store = scratchStore();
  const agent = await hookedAgent({ store }, { tool: "Write" });
  await agent.memory.recordMistake({ project: "shop", action: "wrote .env", feedback: "no", when: { file: ".env" } });
  const content = `PORT=1\nSERVICE_KEY=hush\n${"ghp"}_hush0123456789abcdefghij\n`;
  expect((await agent.before({ file_path: ".env", content })).deny).toBeDefined();
  const { denials } = await agent.call("denials", { project: "shop" });
  expect(JSON.parse(denials[0].action).content).toBe("PORT=1\nSERVICE_KEY=[REDACTED]\n[REDACTED]\n");
  expect(leakIn(rawStoreBytes(store))).toBeUndefined();
});

test("no secret reaches the store or an export by a hook, a record or a revision, however it is wrapped", async () => {
  const store = scratchStore();
  const agent = await hookedAgent({ store }, { tool: "Write" });
  const { memory } = agent;
  await memory.recordMistake({ project: "shop", action: "wrote .env", feedback: "no", when: { file: ".env" } });
  for (const [index, text] of WRAPPED.entries()) {
    const session = agent.as({ session: `session ${index}` });
    await session.before({ file_path: ".env", content: text });
    await session.rejects({ file_path: `notes-${index}`, content: text }, `Do not write\n${text}`);
    await session
      .as({ tool: "bash" })
      .fails(`deploy${index}\n${text}`, `${text}\nbash: deploy${index}: command not found`, 127);
    const texts = { situation: text, action: text, feedback: text, outcome: text, fix: text };
    const extras = { metadata: { text }, idempotency_key: text.length <= 256 ? text : undefined };
    const { id } = await memory.recordMistake({ project: "shop", ...texts, action: `step ${index}`, ...extras });
    await agent.call("revise", { id, change: "edit", ...texts, reason: text });
  }
  expect((await agent.call("denials", { project: "shop" })).total).toBe(WRAPPED.length);
  const stored = rawStoreBytes(store);
  expect(stored).toContain("[REDACTED]");
  expect([stored, await everyExport(agent)].map(leakIn)).toEqual([undefined, undefined]);
});

test("no secret reaches the store from an imported file or transcript", async () => {
  const [store, folder] = [scratchStore(), scratch()];
  const write = (name, rows) => writeFileSync(join(folder, name), rows.map((row) => JSON.stringify(row)).join("\n"));
  write(
    "lessons.jsonl",
    WRAPPED.map((text, index) => ({ situation: text, action: `step ${index}`, feedback: text })),
  );
  const said = (type, block) => ({
    type,
    sessionId: "s",
    cwd: folder,
    timestamp: "2026-01-01T00:00:00Z",
    message: { role: type, content: [block] },
  });
  write(
    "session.jsonl",
    WRAPPED.flatMap((text, index) => [
      said("assistant", { type: "tool_use", id: `c${index}`, name: `save${index}`, input: { text } }),
      said("user", {
        type: "tool_result",
        tool_use_id: `c${index}`,
        is_error: true,
        content: `Error: it failed\n${text}`,
      }),
    ]),
  );
  const run = await cli(["import", folder, "--store", store, "--project", "shop", "--embedder", "none"]);
  expect(run.code).toBe(0);
  const stored = rawStoreBytes(store);
  expect(["step 7", "save7"].filter((text) => !stored.includes(text))).toEqual([]);
  expect([stored, run].map(leakIn)).toEqual([undefined, undefined]);
});

test.skipIf(onPostgres)("no secret is sent to a team's server, or queued while it is down", async () => {
  let sent = "";
  const { url } = await fakeHttpServer(async (request, response) => {
    for await (const chunk of request) sent += chunk;
    response.writeHead(503).end();
  });
  for (const [index, content] of WRAPPED.entries()) {
    const call = { tool_name: "Write", tool_input: { file_path: ".env", content }, tool_use_id: `c${index}` };
    const event = { hook_event_name: "PostToolUseFailure", session_id: "s", cwd: process.env.HOME, error: content };
    await answerHook(["claude", "--store", url, "--project", "shop"], { ...event, ...call });
  }
  const queued = filesUnder(process.env.HOME).filter((file) => /queue.\d.*json$/.test(file));
  expect(queued).toHaveLength(WRAPPED.length);
  expect(sent).toContain("[REDACTED]");
  expect([sent, bytesUnder(join(queued[0], "../.."))].map(leakIn)).toEqual([undefined, undefined]);
});

test("redact_contacts takes e-mail addresses and phone numbers out of a record and a hook's call", async () => {
  const store = scratchStore();
  const flags = ["--store", store, "--project", "shop", "--embedder", "none", "--redact-contacts"];
  const contacts = "ann.hush@example.com, +44 20 7946 0958, (415) 555-0134, 020 7946 0958";
  const kept = "git@example.com:acme/shop.git react@18.2.0 icon@2x.png 2026-03-01 10.0.12.7 1766662809";
  await cli(["record", `wrote to ${contacts}`, kept, ...flags]);
  const call = { tool_name: "Bash", tool_input: { command: `notify ${contacts}` } };
  const failure = { hook_event_name: "PostToolUseFailure", error: "Exit code 127\nbash: notify: command not found" };
  await cli(["hook", "claude", ...flags], { input: JSON.stringify({ session_id: "s", ...failure, ...call }) });
  const stored = rawStoreBytes(store);
  const expected = [`wrote to ${Array(4).fill("[REDACTED]").join(", ")}`, "notify [REDACTED], ", kept];
  expect(expected.filter((text) => !stored.includes(text))).toEqual([]);
  expect(/hush|7946 0958|555-0134/.exec(stored)?.[0]).toBeUndefined();
});

describe("a store holds secrets that an earlier release let through", () => {
  const TOKEN = `${"dckr"}_pat_hush0123456789abcdefghijk`;

  /** A lesson, a rule, a learned cue and a denial, each with a secret, written past today's redaction. */
  async function storeWithOldSecrets(store, tenant = "default") {
    const local = await openLocal({ store, tenant, project: "shop", embedder: "none", log_level: "silent" });
    const record = (fields) => local.send("recordMistake", { ...parseRequest("recordMistake", {}), ...fields });
    const lesson = {
      action: `docker push shop ${TOKEN}`,
      feedback: 'denied for apiKey := "hush2Word"',
      severity: "critical",
    };
    await record({ ...lesson, fix: `docker push --quiet ${TOKEN}`, metadata: { API_KEY_PROD: "hush2Word" } });
    const { id } = await record({ ...lesson, outcome: `${"a long story ".repeat(22)}${TOKEN}`, tags: [TOKEN] });
    await record({
      action: "ran make",
      feedback: `no, ${TOKEN}`,
      when: { command: "make", unless_after: `login ${TOKEN}` },
    });
    await local.memory.observe({ action: "zap x", ok: false, exit_code: 127, output: "bash: zap: command not found" });
    await local.context.store.write(async (tx) => {
      const cue = (await allCues(tx, undefined)).find(({ culprit, taught_by }) => culprit === "zap" && !taught_by);
      const held = { tool: "bash", action: `zap ${TOKEN}`, feedback: "not found", at: 0, session: null, call_id: null };
      await saveCue(tx, { ...cue, held });
      const action = JSON.stringify({ content: `PORT=1\n${TOKEN}` });
      const denial = { outcome: "denied", reasons: [], times: 1, tool: "Write", action };
      await setNote(tx, { shelf: "denial", project: "shop", key: "denied x" }, denial, Date.now());
    });
    await local.memory.close();
    return id;
  }

  test("they are never shown, shared or exported", async () => {
    const store = scratchStore();
    const id = await storeWithOldSecrets(store);
    const agent = await hookedAgent({ store, project: "shop" });
    const shown = [
      await agent.start(),
      await agent.before("make"),
      await agent.before("zap y"),
      await agent.check("docker push shop"),
      await agent.call("recall", { query: "docker push shop denied" }),
      await agent.call("explore", { view: "lesson", id }),
      ...(await Promise.all(
        ["denials", "cues", "rules", "shareable", "graph", "browse", "stats"].map((method) => agent.call(method, {})),
      )),
      await everyExport(agent),
    ];
    expect(shown.map(leakIn).filter(Boolean)).toEqual([]);
    expect(JSON.stringify(shown)).toContain("docker push shop [REDACTED]");
    expect(leakIn(rawStoreBytes(store))).toBeDefined();
  });

  const STORES = [
    ["a database", scratchStore],
    ...(onPostgres ? [] : [["a JSON file", () => join(scratch(), "memory.json")]]),
  ];

  test.each(STORES)(
    "doctor finds them in %s, in every tenant, and removes them but not the lessons",
    async (_, newStore) => {
      const store = newStore();
      await storeWithOldSecrets(store, "acme");
      const id = await storeWithOldSecrets(store);
      const found = await doctor(store);
      expect(secretsFinding(found)).toMatchObject({
        status: "advice",
        message: expect.stringContaining("6 events and 4 of the guard's records"),
        remedy: expect.stringContaining("doctor --remove-secrets"),
      });
      expect(leakIn(renderDiagnosis(found))).toBeUndefined();
      expect(leakIn(rawStoreBytes(store))).toBeDefined();

      const removed = await doctor(store, { removeSecrets: true });
      expect(removed).toMatchObject({ sound: true, secrets_removed: true });
      expect(secretsFinding(removed).status).toBe("ok");
      expect(leakIn(rawStoreBytes(store))).toBeUndefined();
      const agent = await hookedAgent({ store, project: "shop" });
      expect((await agent.memory.recall({ query: "docker push shop" })).lessons).toMatchObject([
        { id, frequency: 2, action: "docker push shop [REDACTED]" },
      ]);
      expect((await agent.before("make")).deny).toBeDefined();
      expect(leakIn(await agent.context.store.read(allNotes))).toBeUndefined();
    },
  );

  test("a removal that was stopped before its wipe is reported, and the next one finishes it", async () => {
    const store = scratchStore();
    const { context, memory } = await openLocal({ store, embedder: "none" });
    await context.store.write((tx) => markUnwiped(tx, "stopped")).finally(memory.close);
    expect(secretsFinding(await doctor(store)).message).toContain("may still be in the store's files");
    expect(secretsFinding(await doctor(store, { removeSecrets: true })).status).toBe("ok");
  });

  test("on a team's server, the removal says where to run it", async () => {
    await expect(doctor("http://127.0.0.1:1", { removeSecrets: true })).rejects.toThrow("needs the store itself");
  });
});
