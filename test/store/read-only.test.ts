import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { released } from "../released/files.js";
import { memoryFor, NPM, scratch, scratchStore } from "../support/memory.js";
import { CLI } from "../support/places.js";
import { runProcess } from "../support/processes.js";

const canMount = spawnSync("unshare", ["--map-root-user", "--mount", "true"]).status === 0;
const isRoot = process.getuid?.() === 0;

/** Runs the command with the store's folder mounted read-only or, where mounts are not allowed, with no right to write. */
function onReadOnlyDisk(store, ...args) {
  const folder = dirname(store);
  const command = [process.execPath, CLI, ...args, "--store", store, "--project", "test", "--embedder", "none"];
  if (canMount) {
    const script = 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0" && exec "$@"';
    return runProcess("unshare", ["--map-root-user", "--mount", "sh", "-c", script, folder, ...command]);
  }
  chmodSync(folder, 0o500);
  onTestFinished(() => chmodSync(folder, 0o700));
  const [program, ...words] = isRoot ? ["setpriv", "--bounding-set=-dac_override", ...command] : command;
  return runProcess(program, words);
}

const onUnix = test.skipIf(process.platform === "win32");

onUnix("on a read-only disk recall and export work, and doctor and record say why nothing is stored", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store, embedder: "none" });
  await memory.recordMistake(NPM);
  await memory.close();
  const withFix = { code: 0, stdout: expect.stringContaining(NPM.fix), stderr: "" };
  expect(await onReadOnlyDisk(store, "recall", NPM.action)).toMatchObject(withFix);
  expect(await onReadOnlyDisk(store, "export")).toMatchObject(withFix);
  expect((await onReadOnlyDisk(store, "doctor")).stdout).toMatch(/read-only.*, so nothing can be recorded/);
  expect(await onReadOnlyDisk(store, "record", "make", "no rule")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("is read-only. Nothing was stored"),
  });
});

onUnix(
  "a store that cannot be read there is refused with the cause: an older format, or changes in its WAL",
  async () => {
    expect((await onReadOnlyDisk(released(3), "export")).stderr).toMatch(/needs an upgrade .* read-only.* Copy it/);

    const [live, copy] = [scratchStore(), join(scratch(), "memory.db")];
    await (await memoryFor({ store: live, embedder: "none" })).recordMistake(NPM);
    for (const suffix of ["", "-wal"]) copyFileSync(live + suffix, copy + suffix);
    expect((await onReadOnlyDisk(copy, "export")).stderr).toMatch(/read-only.* -wal file .* Copy both/);
  },
);
