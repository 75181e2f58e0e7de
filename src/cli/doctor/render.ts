import type { Salvage } from "../../store/maintenance/salvage.js";
import { clean } from "../../text/clean.js";
import type { Diagnosis } from "./doctor.js";

export function renderDiagnosis({ store, sound, repaired, backup, embedded, checks }: Diagnosis): string {
  const width = Math.max(...checks.map(({ check }) => check.length)) + 2;
  const rows = checks.flatMap(({ check, status, message, remedy }) => [
    `${status.padEnd(9)}${check.padEnd(width)}${message}`,
    ...(remedy ? [" ".repeat(9 + width) + remedy] : []),
  ]);
  const closing = [
    repaired && `Rebuilt from the events.${backup ? ` The store as it was is in ${backup}.` : ""}`,
    repaired === false && (sound ? "There was nothing to rebuild." : "A repair cannot help, and nothing was changed."),
    embedded !== undefined && (embedded ? "Every text is embedded." : "The embedding was not finished."),
    sound ? "The store is sound." : "The store is not sound.",
  ];
  return clean([store, "", ...rows, "", ...closing.filter(Boolean)].join("\n"));
}

export function renderSalvage({ store, file, events, lost, tokens }: Salvage & { store: string }): string {
  return [
    `Saved ${events} ${events === 1 ? "event" : "events"} to ${file}.`,
    `${lost > 0 ? `At least ${lost} could not be read.` : "They have no gaps, though later ones may be lost."} ${store} was left as it is.`,
    ...(tokens
      ? ["It has tokens. Check them with `mistake-memory token list`: one that was lost is listed as revoked."]
      : []),
    "To use the new store, pass it as --store. Or stop your agents, move the damaged file away with any -wal and -shm",
    "file beside it, and give the new one its name. Then `mistake-memory doctor --embed` makes the vectors.",
  ].join("\n");
}
