import { hasFlag, withInner } from "../../calls/invocation.js";
import { isInRepository } from "../../calls/paths.js";
import type { Family } from "./family.js";
import { fixByFolder } from "./find-fix.js";

/** For each tool: its commands that need a manifest, the manifest, and how it says that there is none. */
const ROWS: [name: string, commands: RegExp, manifest: string, errors: string[]][] = [
  [
    "go",
    /^(?:go (?:build|test|vet|list|generate|mod (?!init))|golangci-lint run)/,
    "go.mod",
    ["does not contain main module", "cannot find main module", "go\\.mod file not found"],
  ],
  [
    "cargo",
    /^cargo (?:build|check|test|run|clippy|fmt|bench|doc|nextest)/,
    "Cargo.toml",
    ["could not find `Cargo\\.toml`"],
  ],
  [
    "node",
    /^(?:npm|pnpm|yarn) (?:run|test|start|build|lint|ci)/,
    "package.json",
    ["ENOENT.*package\\.json", "ERR_PNPM_NO_(?:IMPORTER|PKG)_MANIFEST", "Couldn't find a package\\.json"],
  ],
  ["make", /^make/, "Makefile", ["no makefile found"]],
  ["maven", /^mvn/, "pom.xml", ["there is no POM in this directory"]],
  ["compose", /^docker[ -]compose/, "compose file", ["no configuration file provided"]],
  [
    "python",
    /^(?:poetry|uv (?:sync|add|lock))/,
    "pyproject.toml",
    ["could not find a pyproject\\.toml", "No `pyproject\\.toml` found"],
  ],
  ["dotnet", /^dotnet (?:build|test|run|restore)/, "project file", ["MSB1003", "Couldn't find a project to run"]],
];

/** A build tool that was run in a folder without its manifest. */
export const wrongFolder: Family[] = ROWS.map(
  ([name, commands, manifest, errors]): Family => ({
    name: `folder-${name}`,
    summary: `no ${manifest}`,
    scope: "package",
    recurrence: 0.97,
    mayBeAccidental: true,
    errors,
    suspects: (call) =>
      call.commands
        .filter((command) => withInner(command).some(({ head }) => commands.test(head)))
        .filter((command) => !hasFlag(command, /^(?:--manifest-path|--file|-f)$/))
        .map((command) => ({
          key: `folder ${name}`,
          label: command.head,
          names: [manifest],
          command,
          isTransient: !isInRepository(command.folder ?? "/"),
        })),
    findFix(failed, retry) {
      const worked = retry.suspects.flatMap(({ command }) => (command ? [{ ...command, head: failed.label }] : []));
      return fixByFolder(failed, { ...retry, commands: worked });
    },
  }),
);
