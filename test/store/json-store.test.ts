import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { actionsOf, manualClock, memoryFor, NPM, rawStoreBytes, SALT, scratch } from "../support/memory.js";
import { cli, cliJson, MCP_HANDSHAKE, startCli, toolCallLine } from "../support/processes.js";

const jsonStore = () => join(scratch(), "lessons.json");
const NO_MODEL = { embedder: "none" };
const NO_CARGO = {
  session: "s",
  action: "cargo build",
  ok: false,
  exit_code: 127,
  output: "bash: cargo: command not found",
};

describe("a JSON store", () => {
  test("holds each change by the time it is acknowledged, and gives the same memory when opened again", async () => {
    const [store, clock] = [jsonStore(), manualClock()];
    const first = await memoryFor({ store, clock });
    await first.recordMany([NPM, SALT]);
    expect(JSON.parse(readFileSync(store, "utf8"))).toMatchObject({
      version: 1,
      tenants: { default: { events: [{ data: NPM }, { data: SALT }] } },
    });
    expect(statSync(store).mode & 0o077).toBe(0);
    await first.observe(NO_CARGO);
    const answers = (memory) =>
      Promise.all([
        memory.recall({ query: "install the dependencies with npm" }),
        memory.check({ session: "s", action: "cargo build" }),
      ]);
    const before = await answers(first);
    expect(before).toMatchObject([{ lessons: [NPM] }, { verdict: "block" }]);
    await first.close();
    expect(readdirSync(dirname(store))).toEqual(["lessons.json"]);

    const { ino } = statSync(store);
    expect(await answers(await memoryFor({ store, clock }))).toEqual(before);
    expect(statSync(store).ino).toBe(ino);
  });

  test("keeps other tenants' lessons, and stays a symbolic link if it is one", async () => {
    const [target, store] = [jsonStore(), jsonStore()];
    writeFileSync(target, "");
    symlinkSync(target, store);
    for (const [tenant, lesson] of [
      ["a", NPM],
      ["b", SALT],
      ["a", NPM],
    ]) {
      const memory = await memoryFor({ store, tenant, ...NO_MODEL });
      await memory.recordMistake(lesson);
      expect((await memory.stats()).lessons).toBe(1);
      await memory.close();
    }
    expect(JSON.parse(readFileSync(target, "utf8")).tenants).toMatchObject({
      a: { events: [{}, {}] },
      b: { events: [{}] },
    });
    expect(lstatSync(store).isSymbolicLink()).toBe(true);
  });

  test("refuses a second writer, and is free at once after kill -9", async () => {
    const store = jsonStore();
    const server = startCli(["--store", store, "--project", "test", "--embedder", "none"]);
    server.child.stdin.write(MCP_HANDSHAKE + toolCallLine(1, "record_mistake", NPM));
    await server.printed("stdout", /"frequency"/);
    await expect(memoryFor({ store })).rejects.toMatchObject({
      code: "store_busy",
      message: expect.stringContaining("one writer at a time"),
    });
    server.child.kill("SIGKILL");
    await server.done;
    expect(actionsOf(await (await memoryFor({ store, ...NO_MODEL })).recall({ query: NPM.action }))).toEqual([
      NPM.action,
    ]);
  });

  test("lets commands that start together take turns", async () => {
    const flags = ["--store", jsonStore(), "--embedder", "none"];
    const replies = await Promise.all(
      [1, 2, 3, 4].map(() => cliJson(["record", "--action", "a", "--feedback", "b", ...flags])),
    );
    expect(replies.map(({ frequency }) => frequency).sort()).toEqual([1, 2, 3, 4]);
  });

  const storeJson = (rest) => JSON.stringify({ format: "mistake-memory-store", version: 1, ...rest });
  test.each([
    ["store_damaged", storeJson({ tenants: {} }).slice(0, -3)],
    ["store_damaged", storeJson({})],
    ["store_damaged", storeJson({ tenants: { default: { events: [{ type: "record" }] } } })],
    ["store_damaged", storeJson({ tenants: { default: { events: [], cues: [1] } } })],
    ["store_foreign", '{"name": "some-package"}'],
    ["store_foreign", "[]"],
    ["store_too_new", storeJson({ version: 2 })],
  ])("is refused as %s and left alone: %s", async (code, text) => {
    const store = jsonStore();
    writeFileSync(store, text);
    await expect(memoryFor({ store })).rejects.toMatchObject({ code });
    expect(rawStoreBytes(store)).toBe(text);
    expect(readdirSync(dirname(store))).toEqual(["lessons.json"]);
  });

  test("fails a call that it cannot save, and works again afterwards", async () => {
    const store = jsonStore();
    const memory = await memoryFor({ store, ...NO_MODEL });
    await memory.recordMistake(NPM);
    mkdirSync(`${store}.part`);
    await expect(memory.recordMistake(NPM)).rejects.toMatchObject({ code: "store_unwritable" });
    rmdirSync(`${store}.part`);
    expect((await memory.recordMistake(NPM)).frequency).toBe(2);
  });

  test("does not overwrite what another program wrote", async () => {
    const store = jsonStore();
    const memory = await memoryFor({ store, ...NO_MODEL });
    await memory.recordMistake(NPM);
    writeFileSync(store, "pulled");
    await expect(memory.recordMistake(SALT)).rejects.toMatchObject({ code: "conflict" });
    expect(readFileSync(store, "utf8")).toBe("pulled");
  });

  test("holds nothing that was purged, even in a save that a kill cut short", async () => {
    const store = jsonStore();
    const memory = await memoryFor({ store });
    const [{ id }] = await memory.recordMany([NPM, SALT]);
    writeFileSync(`${store}.part`, readFileSync(store));
    expect(await memory.purge({ id })).toMatchObject({ wiped: true });
    expect(rawStoreBytes(store)).not.toContain("pnpm install");
  });

  test("is left alone by a hook", async () => {
    const store = jsonStore();
    const input = JSON.stringify({
      hook_event_name: "PostToolUseFailure",
      session_id: "s",
      tool_name: "Bash",
      tool_input: { command: "cargo build" },
      error: NO_CARGO.output,
    });
    expect(await cli(["hook", "claude", "--store", store], { input })).toMatchObject({
      code: 0,
      stdout: "",
      stderr: expect.stringContaining("JSON store"),
    });
    expect(existsSync(store)).toBe(false);
  });
});

describe("a custom persistence", () => {
  test("is given back what it saved, and is not asked to save what did not change", async () => {
    const saves = [];
    const persistence = { load: async () => saves.at(-1) ?? null, save: async (json) => saves.push(json) };
    const { id } = await (await memoryFor({ persistence, ...NO_MODEL })).recordMistake({
      ...NPM,
      idempotency_key: "k",
    });
    const again = await memoryFor({ persistence, ...NO_MODEL });
    expect(await again.recordMistake({ ...NPM, idempotency_key: "k" })).toMatchObject({ id, duplicate: true });
    expect(saves).toHaveLength(1);
  });

  test("that fails to save leaves the memory as it was", async () => {
    let full = true;
    const save = () => (full ? Promise.reject(new Error("quota")) : undefined);
    const memory = await memoryFor({ persistence: { load() {}, save } });
    await expect(memory.recordMistake(NPM)).rejects.toMatchObject({
      code: "store_unwritable",
      message: expect.stringContaining("quota"),
    });
    expect((await memory.stats()).lessons).toBe(0);
    full = false;
    expect(await memory.recordMistake(NPM)).toMatchObject({ status: "new", pending: false });
  });

  test.each([[{ persistence: { load() {} } }], [{ persistence: { load() {}, save() {} }, store: "memory.db" }]])(
    "is refused in %j",
    async (options) => {
      await expect(memoryFor(options)).rejects.toMatchObject({ code: "invalid_setting" });
    },
  );
});
