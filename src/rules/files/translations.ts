import { join } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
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
function translationsFile(root: string, isGlobal: boolean): string {
  const git = isGlobal ? undefined : commonGitFolder(root);
  if (git) return join(git, "mistake-memory-translations.json");
  return join(userFolders().data, "translations", `${isGlobal ? "user" : hashText(root)}.json`);
}

/** Each `when` is checked as it is compiled. A file that cannot be read has none. */
export function readTranslations(root: string, isGlobal: boolean): Translation[] {
  const text = readTextOrEmpty(translationsFile(root, isGlobal)) || "[]";
  const isAllText = ({ when }: Translation): boolean => Object.values(when).every((value) => typeof value === "string");
  return ignoringErrors(() => JSON.parse(text).filter(isAllText)) ?? [];
}

export function updateTranslations(
  root: string,
  isGlobal: boolean,
  change: (all: Translation[]) => Translation[],
): void {
  const all = change(readTranslations(root, isGlobal)).slice(-MAX_TRANSLATIONS);
  try {
    writeFileAtomically(translationsFile(root, isGlobal), `${JSON.stringify(all, null, 2)}\n`);
  } catch (cause) {
    const message = `The translation was not saved: ${errorMessage(cause)}. If this is a sandbox, answer through the tool record_mistake, or run the command outside it.`;
    throw new MemoryError("invalid_file", message, { cause });
  }
}
