import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { parseJson } from "../../runtime/json.js";
import type { OfflineRules } from "../../schemas/hook.js";
import { fileNameFor, makePrivateFolder } from "./outage-folder.js";

// What a server last said of a project: its stated rules, and its briefing. A copy that cannot be read counts as none,
// and is replaced at the next answer.

const fileOf = (folder: string, what: "rules" | "briefing", project: string): string =>
  join(folder, `${what}-${fileNameFor(project)}`);

function read(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

function save(file: string, text: string): void {
  if (read(file) === text) return;
  makePrivateFolder(join(file, ".."));
  writeFileAtomically(file, text);
}

export function savedRules(folder: string, project: string): OfflineRules {
  return { version: "none", lessons: [], muted: [], ...Object(parseJson(read(fileOf(folder, "rules", project)))) };
}

export const saveRules = (folder: string, project: string, rules: OfflineRules): void =>
  save(fileOf(folder, "rules", project), JSON.stringify(rules));

export const savedBriefing = (folder: string, project: string): string => read(fileOf(folder, "briefing", project));

export const saveBriefing = (folder: string, project: string, text: string): void =>
  save(fileOf(folder, "briefing", project), text);
