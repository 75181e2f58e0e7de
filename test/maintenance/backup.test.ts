import { existsSync, linkSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { knownBackups } from "../../src/store/maintenance/backup-files.js";
import { memoryFor, NPM, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";
import { doctor, eventsIn, filesAround, filledStore, overwrite, pagesOf } from "./stores.js";

test("a backup taken while another process writes is intact, private, and holds all that came before it", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMistake(NPM);
  let [count, done] = [1, false];
  const backup = cliJson(["backup", "--store", store]).finally(() => {
    done = true;
  });
  while (!done) await memory.recordMistake({ action: `step ${count++}`, feedback: "failed" });
  const { file, events } = await backup;

  expect(file).toMatch(/memory\.backup-[\d-]+\.db$/);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(dirname(store)).filter((name) => name.includes("backup-"))).toHaveLength(1);
  expect(events).toBeGreaterThan(0);
  expect(eventsIn(file)).toEqual(eventsIn(store).slice(0, events));
  expect(await doctor(file)).toMatchObject({ code: 0 });
  expect((await (await memoryFor({ store: file })).recall({ query: NPM.action })).lessons).toMatchObject([NPM]);
});

test("backups are known wherever they were put, for as long as they are there", async () => {
  const [store, folder] = [await filledStore(), scratch()];
  const files = [];
  for (const to of [join(folder, "new folder", "é.db"), folder])
    files.push((await cliJson(["backup", to, "--store", store])).file);
  expect(files.map(dirname)).toEqual([join(folder, "new folder"), folder]);
  const unfinished = `${files[0]}.0123abcd.part`;
  writeFileSync(unfinished, "");
  expect(knownBackups(store)).toEqual([...files, unfinished].sort());
  for (const file of [files[0], unfinished]) rmSync(file);
  expect(knownBackups(store)).toEqual([files[1]]);
});

test("a file that is there is replaced only when asked, and the store never", async () => {
  const [store, folder] = [await filledStore(), scratch()];
  const [taken, link, hardLink] = ["taken", "link", "twin"].map((name) => join(folder, name));
  writeFileSync(taken, "mine");
  symlinkSync(store, link);
  linkSync(store, hardLink);
  const before = filesAround(store);
  for (const to of [store, link, hardLink, `${store}-wal`])
    expect(await cli(["backup", to, "--force", "--store", store])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("is the store"),
    });
  expect((await cli(["backup", taken, "--store", store])).stderr).toContain("--force");
  expect([readFileSync(taken, "utf8"), filesAround(store)]).toEqual(["mine", before]);
  await cliJson(["backup", taken, "--force", "--store", store]);
  expect(eventsIn(taken)).toEqual(eventsIn(store));
});

test("a damaged or missing store gives no backup, and leaves an earlier one alone", async () => {
  const [store, missing] = [await filledStore(), scratchStore()];
  const { file } = await cliJson(["backup", join(scratch(), "copy.db"), "--store", store]);
  const before = filesAround(file);
  overwrite(store, pagesOf(store, "nodes")[0]);
  for (const [from, message] of [
    [store, "doctor"],
    [missing, "no store"],
  ]) {
    const refused = await cli(["backup", file, "--force", "--store", from]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  }
  expect([filesAround(file), existsSync(missing)]).toEqual([before, false]);
});
