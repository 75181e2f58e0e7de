import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { FORMAT } from "../../src/store/sqlite/migrations.js";
import { hasPreviousRelease, previousRelease } from "../../tools/previous-release.mjs";
import { eventsIn, inSqlite } from "../maintenance/stores.js";
import { memoryFor, NPM, SALT, scratchStore } from "../support/memory.js";
import { connectMcp, stdioParameters } from "../support/processes.js";

test.runIf(hasPreviousRelease)(
  "a running server of an earlier release stops writing once its store is upgraded",
  async () => {
    const store = scratchStore();
    const args = [previousRelease(), "--store", store, "--project", "test", "--embedder", "none"];
    const { call } = await connectMcp(new StdioClientTransport({ ...stdioParameters([]), args }));
    const { id } = (await call("record_mistake", NPM)).structuredContent;

    const memory = await memoryFor({ store, embedder: "none" });
    const before = eventsIn(store);
    const refusal = {
      isError: true,
      content: [{ text: expect.stringContaining("a newer mistake-memory has upgraded this store") }],
    };
    expect(await call("record_mistake", SALT)).toMatchObject(refusal);
    expect(await call("record_mistake", NPM)).toMatchObject(refusal);
    expect(await call("revise_lesson", { id, change: "pin" })).toMatchObject(refusal);
    expect(eventsIn(store)).toEqual(before);
    expect((await call("recall_similar", { query: NPM.action })).structuredContent.lessons).toMatchObject([NPM]);
    expect(await memory.recordMistake(NPM)).toMatchObject({ frequency: 2 });
  },
);

test("this release stops writing once a later one has upgraded its store", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store, embedder: "none" });
  await memory.recordMistake(NPM);
  inSqlite(store, (database) => database.pragma(`user_version = ${FORMAT + 1}`));
  await expect(memory.recordMistake(SALT)).rejects.toMatchObject({ code: "store_too_new" });
  expect(eventsIn(store)).toHaveLength(1);
});
