import { join } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { readTextOrEmpty } from "../../runtime/read-file.js";
import { userFolders } from "../../settings/machine.js";
import { commonGitFolder } from "../../settings/project.js";
import { hashText } from "../../text/fingerprint.js";
import type { Translation } from "../rule.js";

// Translations are kept beside the files that they translate, and not in the store, which may be a team's and out of
// reach. A repository's lie in its git folder, which its worktrees share and which is never committed.

const MAX_TRANSLATIONS = 2000;

/** `isGlobal`: for the lines of the user's own files. */
export function translationsFile(root: string, isGlobal: boolean): string {
  const git = isGlobal ? undefined : commonGitFolder(root);
  if (git) return join(git, "mistake-memory-translations.json");
  return join(userFolders().data, "translations", `${isGlobal ? "user" : hashText(root)}.json`);
}

/** Each `when` is checked as it is compiled. A file that cannot be read has none. */
export function readTranslations(file: string): Translation[] {
  const isAllText = ({ when }: Translation): boolean => Object.values(when).every((value) => typeof value === "string");
  return ignoringErrors(() => JSON.parse(readTextOrEmpty(file) || "[]").filter(isAllText)) ?? [];
}

export function writeTranslations(file: string, all: readonly Translation[]): void {
  writeFileAtomically(file, `${JSON.stringify(all.slice(-MAX_TRANSLATIONS), null, 2)}\n`);
}
