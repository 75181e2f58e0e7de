// Upgrades, records and imports with more and more room. Each must succeed, or say why not and work once there is room.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { actionsIn, command, eventsIn, fileOf, formatOf, isSound, oldStore, seeded } from "./stores.mjs";

const TRIES = 16;
const SELF = fileURLToPath(import.meta.url);
const LONG = "a line of a long log\n".repeat(1500);

/** Where a user may mount a small file system of their own, this file runs again inside it. */
export async function disk({ home, scale, seed }) {
  const folder = mkdtempSync(join(home, "disk-"));
  const mounted = (...words) =>
    spawnSync("unshare", ["-rm", "sh", "-c", 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"', folder, ...words], {
      stdio: ["ignore", "pipe", "inherit"],
    });
  if (mounted("true").status !== 0) return fill(folder, scale, seed, false);
  return JSON.parse(mounted(process.execPath, SELF, folder, scale, seed).stdout);
}

async function fill(folder, scale, seed, isMounted) {
  const random = seeded(seed);
  const ballast = join(folder, "ballast");
  const within = async (bytes, store, words) => {
    if (!isMounted) return command(store, words, ["sh", "-c", `ulimit -f ${Math.ceil(bytes / 512)}; exec "$@"`, "sh"]);
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(ballast, Buffer.alloc(bavail * bsize - bytes));
    return command(store, words).finally(() => rmSync(ballast));
  };
  const rows = Array.from({ length: 70 }, (_, at) => `load table ${at}`);
  const jobs = {
    upgrade: { most: 1_200_000, words: ["stats"], adds: [] },
    record: { most: 600_000, words: ["record", "make all", LONG], adds: ["make all"] },
    import: { most: 2_400_000, words: ["import", fileOf(process.env.HOME, rows)], adds: rows },
  };

  const table = [];
  for (const [job, { most, words, adds }] of Object.entries(jobs)) {
    const tries = Math.max(2, Math.ceil(TRIES * scale));
    const row = { job, disk: isMounted ? "a 16 MB tmpfs" : "a limit on file size", tries, refused: 0, misses: 0 };
    for (let at = 0; at < tries; at++) {
      const store = oldStore(folder);
      const old = eventsIn(store);
      if (job !== "upgrade") await command(store, ["stats", "--embedder", "none"]);
      const room = at === 0 ? 0 : Math.floor((most * (at + random())) / tries);
      const { code, reply, stderr } = await within(room, store, words);
      const refused = code !== 0;
      const clear = !refused || (reply?.error?.code === "store_unwritable" && /full|room/.test(reply.error.message));
      const litter =
        refused && formatOf(store) === 1 && readdirSync(dirname(store)).some((name) => name.includes("backup"));
      const recovers = !refused || (await command(store, words)).code === 0;
      const added = actionsIn(store).filter((action) => adds.includes(action));
      const whole = added.join() === adds.join() && eventsIn(store).slice(0, old.length).join() === old.join();
      const checks = { clear, tidy: !litter, recovers, whole, sound: await isSound(store) };
      if (refused) row.refused++;
      if (Object.values(checks).includes(false)) {
        row.misses++;
        console.error(job, room, checks, reply, stderr);
      }
      rmSync(dirname(store), { recursive: true });
    }
    table.push({ ...row, ok: row.misses === 0 && row.refused > 0 });
  }
  return table;
}

if (process.argv[1] === SELF) {
  const [folder, scale, seed] = process.argv.slice(2);
  console.log(JSON.stringify(await fill(folder, Number(scale), seed, true)));
}
