import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { readTextOrEmpty } from "../../runtime/read-file.js";

// Which instruction files each client loads. A name may be a glob.

export interface ClientFiles {
  /** In any folder of the repository. They hold for that folder, and for all below it. */
  inFolder: string[];
  /** Only in a folder that has no AGENTS.md. */
  fallbacks: string[];
  /** Only in the repository's top folder. */
  atTop: string[];
  /** In the folders above the repository. */
  above: string[];
  /** The user's own, as whole paths. */
  ofUser: string[];
  /** Globs of the whole paths that the client was told to skip. */
  excluded: string[];
}

const MAX_CONFIG_BYTES = 1024 * 1024;

const userFolder = (variable: string, name: string): string => process.env[variable] || join(homedir(), name);
const claudeFolder = (): string => userFolder("CLAUDE_CONFIG_DIR", ".claude");

/** By the name that a client has in `mistake-memory hook NAME`. */
const FILES_OF_CLIENT: Record<string, (root: string) => Partial<ClientFiles>> = {
  claude: (root) => ({
    inFolder: ["CLAUDE.local.md", ".claude/AGENTS.md", ".claude/rules/**/*.md"],
    above: ["CLAUDE.md", "CLAUDE.local.md", ".claude/CLAUDE.md"],
    ofUser: ["CLAUDE.md", "rules/**/*.md"].map((name) => join(claudeFolder(), name)),
    excluded: [
      join(claudeFolder(), "settings.json"),
      join(root, ".claude/settings.json"),
      join(root, ".claude/settings.local.json"),
    ].flatMap((file) => listedIn(file, "claudeMdExcludes")),
  }),
  codex(root) {
    const folder = userFolder("CODEX_HOME", ".codex");
    const configs = [join(folder, "config.toml"), join(root, ".codex/config.toml")];
    return {
      fallbacks: configs.flatMap((file) => listedIn(file, "project_doc_fallback_filenames")),
      ofUser: firstThatExists(join(folder, "AGENTS.override.md"), join(folder, "AGENTS.md")),
    };
  },
  gemini(root) {
    const folder = join(process.env.GEMINI_CLI_HOME || homedir(), ".gemini");
    const configs = [join(root, ".gemini/settings.json"), join(folder, "settings.json")];
    const [ofProject = [], ofUser = []] = configs.map((file) => listedIn(file, "fileName"));
    return {
      inFolder: ["GEMINI.md", ...ofProject, ...ofUser],
      ofUser: ["GEMINI.md", ...ofUser].map((name) => join(folder, name)),
    };
  },
  cursor: () => ({ inFolder: [".cursor/rules/**/*.mdc"], atTop: [".cursorrules"] }),
  opencode(root) {
    const folder = join(userFolder("XDG_CONFIG_HOME", ".config"), "opencode");
    const instructionsIn = (place: string): string[] =>
      ["opencode.json", "opencode.jsonc"].flatMap((name) => listedIn(join(place, name), "instructions"));
    const ofUser = instructionsIn(folder).map((path) => path.replace(/^~(?=\/)/, homedir));
    return {
      atTop: [...instructionsIn(root), ...instructionsIn(join(root, ".opencode")), ...ofUser],
      ofUser: [
        ...firstThatExists(join(folder, "AGENTS.md"), join(homedir(), ".claude/CLAUDE.md")),
        ...ofUser.filter((path) => isAbsolute(path)),
      ],
    };
  },
  copilot() {
    const folder = userFolder("COPILOT_HOME", ".copilot");
    const added = (process.env.COPILOT_CUSTOM_INSTRUCTIONS_DIRS ?? "").split(",").map((each) => each.trim());
    return {
      inFolder: ["GEMINI.md"],
      atTop: [".github/copilot-instructions.md", ".github/instructions/**/*.instructions.md"],
      ofUser: [
        ...["copilot-instructions.md", "instructions/**/*.instructions.md"].map((name) => join(folder, name)),
        ...added.filter(Boolean).flatMap((each) => [join(each, "AGENTS.md"), join(each, "**/*.instructions.md")]),
      ],
    };
  },
};

export const CLIENTS_WITH_FILES = Object.keys(FILES_OF_CLIENT);

/** What a client loads, and the repository's own AGENTS.md and CLAUDE.md in any case. With no client, what any does. */
export function filesOfClient(client: string | undefined, root: string): ClientFiles {
  const all = (client ? [client] : CLIENTS_WITH_FILES).map((name) => FILES_OF_CLIENT[name]?.(root) ?? {});
  const merged = (kind: keyof ClientFiles, ...always: string[]): string[] => [
    ...new Set([...always, ...all.flatMap((files) => files[kind] ?? [])]),
  ];
  return {
    inFolder: merged("inFolder", "AGENTS.md", "CLAUDE.md", ".claude/CLAUDE.md"),
    fallbacks: merged("fallbacks"),
    atTop: merged("atTop"),
    above: merged("above"),
    ofUser: merged("ofUser"),
    excluded: merged("excluded"),
  };
}

const firstThatExists = (...paths: string[]): string[] => paths.filter((path) => existsSync(path)).slice(0, 1);

const QUOTED = /"(?:[^"\\\n]|\\.)*"|'[^'\n]*'/g;

/** The text or the list of texts under a key of a JSON or TOML file. Loading their parsers would slow every call. */
function listedIn(file: string, key: string): string[] {
  const text = readTextOrEmpty(file, MAX_CONFIG_BYTES);
  if (!text.includes(key)) return [];
  const withoutComments = text.replace(new RegExp(`(${QUOTED.source})|(?:#|//).*`, "g"), "$1");
  const setting = new RegExp(`\\b${key}"?\\s*[:=]\\s*(${QUOTED.source}|\\[(?:${QUOTED.source}|[\\s,])*)`);
  const values = setting.exec(withoutComments)?.[1]?.match(QUOTED) ?? [];
  const unquote = (value: string): string => (value[0] === '"' ? JSON.parse(value) : value.slice(1, -1));
  return ignoringErrors(() => values.slice(0, 32).map(unquote)) ?? [];
}
