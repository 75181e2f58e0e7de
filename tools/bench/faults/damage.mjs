// Corrupts a store at random and follows doctor's advice. Only events on the corrupted pages may be lost, and none
// altered.
import { copyFileSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventsIn, formatOneStore, passesDoctor, runCli, selectColumn, writeLessonsFile } from "./stores.mjs";

const TRIES = 30;
const PAGE_BYTES = 4096;
const NO_MODEL = ["--embedder", "none"];

/** Each gives the new bytes, and the first and last page that it touched. */
const CORRUPTIONS = {
  "pages overwritten": (bytes, random) => {
    const pages = bytes.length / PAGE_BYTES;
    const first = 1 + Math.floor(random() * pages);
    const last = Math.min(pages, first + Math.floor(random() * 8));
    const noise = Buffer.from(Array.from({ length: 251 }, () => random() * 256));
    return [
      Buffer.from(bytes).fill(random() < 0.5 ? 0 : noise, (first - 1) * PAGE_BYTES, last * PAGE_BYTES),
      first,
      last,
    ];
  },
  "cut short": (bytes, random) => {
    const length = PAGE_BYTES + Math.floor(random() * (bytes.length - PAGE_BYTES));
    return [bytes.subarray(0, length), 1 + Math.floor(length / PAGE_BYTES), bytes.length / PAGE_BYTES];
  },
};

export async function damage({ home, scale, random }) {
  const sound = formatOneStore(home);
  await runCli(sound, [
    "import",
    writeLessonsFile(
      home,
      Array.from({ length: 200 }, (_, at) => `load table ${at}`),
    ),
  ]);
  const [bytes, all] = [readFileSync(sound), new Set(eventsIn(sound))];

  const table = [];
  for (const [harm, corrupt] of Object.entries(CORRUPTIONS)) {
    const row = {
      harm,
      tries: Math.ceil(TRIES * scale),
      harmless: 0,
      repaired: 0,
      salvaged: 0,
      "events hit": 0,
      "events lost": 0,
      misses: 0,
    };
    for (let at = 0; at < row.tries; at++) {
      const [corrupted, first, last] = corrupt(bytes, random);
      const [hit] = selectColumn(
        sound,
        `select total(iif(pagetype = 'overflow', 1, ncell)) from dbstat
        where name = 'events' and pagetype <> 'internal' and pageno between ${first} and ${last}`,
      );
      const folder = mkdtempSync(join(home, "corrupted-"));
      const [store, used] = [join(folder, "memory.db"), join(folder, "used.db")];
      writeFileSync(store, corrupted);
      copyFileSync(store, used);

      // A call might not touch the damaged pages. One that does must say so, and write nothing.
      const call = await runCli(used, ["record", "load table 7", "it failed again", ...NO_MODEL]);
      const refusedCleanly =
        /^store_(?:damaged|foreign)$/.test(call.reply?.error?.code) && readFileSync(used).equals(corrupted);
      const [outcome, file] = await recover(store);
      const saved = file ? eventsIn(file) : [];
      const checks = {
        clear: call.code === 0 || refusedCleanly,
        kept: saved.length >= all.size - hit && saved.every((event) => all.has(event)),
        sound: file ? await passesDoctor(file) : hit >= all.size,
      };
      row[outcome]++;
      row["events hit"] += Math.min(hit, all.size);
      row["events lost"] += all.size - saved.length;
      if (Object.values(checks).includes(false)) {
        row.misses++;
        console.error(harm, { first, last, outcome, hit, saved: saved.length }, checks, call);
      }
    }
    table.push({ ...row, ok: row.misses === 0 });
  }
  return table;
}

/** Gives what it took to get a sound store, and the file that then holds it. */
async function recover(store) {
  if (await passesDoctor(store)) return ["harmless", store];
  const { reply } = await runCli(store, ["doctor", "--repair", ...NO_MODEL]);
  if (reply?.repaired) return ["repaired", store];
  return ["salvaged", (await runCli(store, ["doctor", "--salvage"])).reply?.file];
}
