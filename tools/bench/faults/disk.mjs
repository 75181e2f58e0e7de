// Upgrades, records and imports with more and more free space. Each must succeed, or say why not and work once there is
// space.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  actionsIn,
  eventsIn,
  formatOf,
  formatOneStore,
  passesDoctor,
  runCli,
  seededRandom,
  writeLessonsFile,
} from "./stores.mjs";

const TRIES = 16;
const SELF = fileURLToPath(import.meta.url);
const LONG_LOG = "a line of a long log\n".repeat(1500);

/** Where a user may mount a small file system of their own, this file runs again inside it. */
export async function disk({ home, scale, seed }) {
  const folder = mkdtempSync(join(home, "disk-"));
  const mounted = (...args) =>
    spawnSync("unshare", ["-rm", "sh", "-c", 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"', folder, ...args], {
      stdio: ["ignore", "pipe", "inherit"],
    });
  if (mounted("true").status !== 0) return tryJobs(folder, scale, seed, false);
  return JSON.parse(mounted(process.execPath, SELF, folder, scale, seed).stdout);
}

async function tryJobs(folder, scale, seed, isMounted) {
  const random = seededRandom(seed);
  const filler = join(folder, "filler");
  /** Runs a command with only `bytes` of free space. */
  const runWithFreeSpace = async (bytes, store, args) => {
    if (!isMounted) return runCli(store, args, ["sh", "-c", `ulimit -f ${Math.ceil(bytes / 512)}; exec "$@"`, "sh"]);
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(filler, Buffer.alloc(bavail * bsize - bytes));
    return runCli(store, args).finally(() => rmSync(filler));
  };
  const rows = Array.from({ length: 70 }, (_, at) => `load table ${at}`);
  const jobs = {
    upgrade: { maxFreeBytes: 1_200_000, args: ["stats"], adds: [] },
    record: { maxFreeBytes: 600_000, args: ["record", "make all", LONG_LOG], adds: ["make all"] },
    import: { maxFreeBytes: 2_400_000, args: ["import", writeLessonsFile(process.env.HOME, rows)], adds: rows },
  };

  const table = [];
  for (const [job, { maxFreeBytes, args, adds }] of Object.entries(jobs)) {
    const tries = Math.max(2, Math.ceil(TRIES * scale));
    const row = { job, disk: isMounted ? "a 16 MB tmpfs" : "a limit on file size", tries, refused: 0, misses: 0 };
    for (let at = 0; at < tries; at++) {
      const store = formatOneStore(folder);
      const old = eventsIn(store);
      if (job !== "upgrade") await runCli(store, ["stats", "--embedder", "none"]);
      const freeBytes = at === 0 ? 0 : Math.floor((maxFreeBytes * (at + random())) / tries);
      const { code, reply, stderr } = await runWithFreeSpace(freeBytes, store, args);
      const refused = code !== 0;
      const clear = !refused || (reply?.error?.code === "store_unwritable" && /full|room/.test(reply.error.message));
      const leftBackupBehind =
        refused && formatOf(store) === 1 && readdirSync(dirname(store)).some((name) => name.includes("backup"));
      const recovers = !refused || (await runCli(store, args)).code === 0;
      const added = actionsIn(store).filter((action) => adds.includes(action));
      const whole = added.join() === adds.join() && eventsIn(store).slice(0, old.length).join() === old.join();
      const checks = { clear, tidy: !leftBackupBehind, recovers, whole, sound: await passesDoctor(store) };
      if (refused) row.refused++;
      if (Object.values(checks).includes(false)) {
        row.misses++;
        console.error(job, freeBytes, checks, reply, stderr);
      }
      rmSync(dirname(store), { recursive: true });
    }
    table.push({ ...row, ok: row.misses === 0 && row.refused > 0 });
  }
  return table;
}

if (process.argv[1] === SELF) {
  const [folder, scale, seed] = process.argv.slice(2);
  console.log(JSON.stringify(await tryJobs(folder, Number(scale), seed, true)));
}
