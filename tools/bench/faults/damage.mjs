// Spoils a store at random and follows doctor's advice. No event may be lost or bent but those on the spoilt pages.
import { copyFileSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { command, eventsIn, fileOf, isSound, oldStore, select } from "./stores.mjs";

const TRIES = 30;
const PAGE = 4096;
const NO_MODEL = ["--embedder", "none"];

/** Each gives the new bytes, and the first and last page that it touched. */
const HARMS = {
  "pages overwritten": (bytes, random) => {
    const pages = bytes.length / PAGE;
    const first = 1 + Math.floor(random() * pages);
    const last = Math.min(pages, first + Math.floor(random() * 8));
    const noise = Buffer.from(Array.from({ length: 251 }, () => random() * 256));
    return [Buffer.from(bytes).fill(random() < 0.5 ? 0 : noise, (first - 1) * PAGE, last * PAGE), first, last];
  },
  "cut short": (bytes, random) => {
    const length = PAGE + Math.floor(random() * (bytes.length - PAGE));
    return [bytes.subarray(0, length), 1 + Math.floor(length / PAGE), bytes.length / PAGE];
  },
};

export async function damage({ home, scale, random }) {
  const sound = oldStore(home);
  await command(sound, [
    "import",
    fileOf(
      home,
      Array.from({ length: 200 }, (_, at) => `load table ${at}`),
    ),
  ]);
  const [bytes, all] = [readFileSync(sound), new Set(eventsIn(sound))];

  const table = [];
  for (const [harm, spoil] of Object.entries(HARMS)) {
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
      const [spoilt, first, last] = spoil(bytes, random);
      const [hit] = select(
        sound,
        `select total(iif(pagetype = 'overflow', 1, ncell)) from dbstat
        where name = 'events' and pagetype <> 'internal' and pageno between ${first} and ${last}`,
      );
      const folder = mkdtempSync(join(home, "spoilt-"));
      const [store, used] = [join(folder, "memory.db"), join(folder, "used.db")];
      writeFileSync(store, spoilt);
      copyFileSync(store, used);

      // A call may never meet the damage. One that does must say so, and write nothing.
      const call = await command(used, ["record", "load table 7", "it failed again", ...NO_MODEL]);
      const refusal = /^store_(?:damaged|foreign)$/.test(call.reply?.error?.code) && readFileSync(used).equals(spoilt);
      const [outcome, file] = await mended(store);
      const saved = file ? eventsIn(file) : [];
      const checks = {
        clear: call.code === 0 || refusal,
        kept: saved.length >= all.size - hit && saved.every((event) => all.has(event)),
        sound: file ? await isSound(file) : hit >= all.size,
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

async function mended(store) {
  if (await isSound(store)) return ["harmless", store];
  const { reply } = await command(store, ["doctor", "--repair", ...NO_MODEL]);
  if (reply?.repaired) return ["repaired", store];
  return ["salvaged", (await command(store, ["doctor", "--salvage"])).reply?.file];
}
