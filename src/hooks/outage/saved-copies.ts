import { join } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { parseJson } from "../../runtime/json.js";
import { readTextOrEmpty } from "../../runtime/read-file.js";
import type { OfflineRules } from "../../schemas/hook.js";
import { fileNameFor, makePrivateFolder } from "./outage-folder.js";

// What a server last said of a project: its stated rules, and its briefing. A copy that cannot be read counts as none,
// and is replaced at the next answer.

const fileOf = (folder: string, what: "rules" | "briefing", project: string): string =>
  join(folder, `${what}-${fileNameFor(project)}`);

function save(file: string, text: string): void {
  if (readTextOrEmpty(file) === text) return;
  makePrivateFolder(join(file, ".."));
  writeFileAtomically(file, text);
}

export function savedRules(folder: string, project: string): OfflineRules {
  const saved = parseJson(readTextOrEmpty(fileOf(folder, "rules", project)));
  return { version: "none", lessons: [], muted: [], ...Object(saved) };
}

export const saveRules = (folder: string, project: string, rules: OfflineRules): void =>
  save(fileOf(folder, "rules", project), JSON.stringify(rules));

export const savedBriefing = (folder: string, project: string): string =>
  readTextOrEmpty(fileOf(folder, "briefing", project));

export const saveBriefing = (folder: string, project: string, text: string): void =>
  save(fileOf(folder, "briefing", project), text);
