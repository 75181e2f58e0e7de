import { existsSync } from "node:fs";
import { posix, resolve } from "node:path";
import { hasFlag } from "../../calls/invocation.js";
import type { Command, ParsedCall, Word } from "../../calls/parsed-call.js";
import { isAbsolute, isInRepository, isTemporary, normalizePath, pathEnd, resolvePath } from "../../calls/paths.js";
import { INTERPRETER, isPlumbing } from "../../calls/programs.js";
import { expandHome } from "../../settings/machine.js";
import type { Family, FoundFix, Retry, Suspect } from "./family.js";
import { isTypo } from "./find-fix.js";

/** Programs that fail when a file that they are given is missing. */
const READS_FILES =
  /^(?:cat|head|tail|nl|less|wc|ls|stat|sed|awk|jq|e?grep|rg|find|diff|source|\.|chmod|pytest|get-content)$/;
const FIRST_OPERAND_IS_PATTERN = /^(?:sed|awk|jq|e?grep|rg|chmod)$/;
const TAKES_NO_PATH = /^(?:-[ABCmgte]|--(?:glob|type|include|exclude|exclude-dir|regexp))$/;
/** What a build, an install or a running program makes. */
const GENERATED =
  /(?:^|\/)(?:target|dist|build|out|node_modules|\.?venv|\.git|\.next|coverage|tmp)(?:\/|$)|\.(?:log|lock|pid)$/;
const NO_SUCH_FILE =
  "(?:No such file or directory|Datei oder Verzeichnis nicht gefunden|Aucun fichier ou dossier de ce (?:type|nom)|No existe el (?:archivo|fichero) o el directorio|File o directory non esistente|Arquivo ou diretório inexistente|Нет такого файла или каталога|没有那个文件或目录|そのようなファイルやディレクトリはありません)";

export const missingPath: Family = {
  name: "path",
  summary: "does not exist",
  scope: "project",
  recurrence: 0.95,
  // A missing file is often about to be written, or was a guess that nobody will make again.
  waitsForRepeat: true,
  mayBeAccidental: true,
  errors: [
    `NAME ?: (?:\\[Errno 2\\] |open: |IO error .*: )?${NO_SUCH_FILE}`,
    `${NO_SUCH_FILE}[:,] (?:\\w+ )?NAME`,
    "(?:path|file|directory) (?:does not exist|not found): NAME",
    "(?:path|file|directory) NAME (?:does not exist|not found|because it does not exist)",
    "^(?:Error: )?(?:File does not exist|File not found)\\.",
  ],
  suspects(call) {
    const read = readPaths(call);
    return [...read, ...foldersAbove(read, call), ...writtenPaths(call)];
  },
  isNamed({ label, names, argument }, name, { location }) {
    if (name === undefined) return argument !== undefined;
    const isSame = (own: string): boolean => normalizePath(own) === normalizePath(name);
    // An error may give the path in full.
    const inFull = isAbsolute(normalizePath(name)) && resolvePath(location, ".", name);
    return (
      names.some(isSame) || (inFull !== false && (location.root ? inFull === label : inFull.endsWith(`/${label}`)))
    );
  },
  isCuredOnDisk: ({ label }, { root }) => existsSync(resolve(root, expandHome(label))),
  findFix: fixByPath,
  repair({ word, command }, fix, { location, writes }) {
    // A call that changes a file is never pointed at another one.
    if (writes.length > 0 || !/^[\w@./-]+$/.test(fix) || !isInRepository(fix) || location.root === "") return undefined;
    if (!word) return posix.join(location.root, fix);
    return READS_FILES.test(command?.program ?? "") ? posix.relative(`/${command?.folder}`, `/${fix}`) : undefined;
  },
};

/** A suspect for a path as `resolvePath` gives it. Other families that blame a path use it with their own kind. */
export function pathSuspect(kind: string, path: string, { location }: ParsedCall, more?: Partial<Suspect>): Suspect {
  // With no repository to go by, the end of a path is what stays the same from one checkout to the next.
  const label = location.root === "" ? pathEnd(path, 3) || path : path;
  const isTransient = isTemporary(path) || GENERATED.test(path);
  const isOfMachine = location.root !== "" && !isInRepository(path);
  const unsure = (isTransient || location.root === "") && { recurrence: 0.6 };
  return { key: `${kind} ${label}`, label, names: [label], isTransient, isOfMachine, ...unsure, ...more };
}

function readPaths(call: ParsedCall): Suspect[] {
  const suspect = (path: string, written: string, more: Partial<Suspect>): Suspect => {
    const found = pathSuspect("path", path, call, more);
    found.names.push(written);
    return found;
  };
  const { target, commands, writes } = call;
  if (target) {
    const creates = writes.some(({ removed, deletes }) => !removed && !deletes);
    const succeedsAnyway = /glob/i.test(call.tool);
    return [suspect(target.path, target.written, { argument: target.argument, isProbe: creates, succeedsAnyway })];
  }
  // In a script that looks at many things, one that is missing does not spoil the rest.
  const explores = commands.filter((command) => !command.isPiped && !isPlumbing(command)).length > 1;
  return commands.flatMap((command) => {
    const { folder, program, role } = command;
    const isProbe = /^(?:ls|stat)$/.test(program) || (explores && role !== "decides");
    return pathWords(command)
      .filter(({ hasGlob, isDynamic, value }) => !hasGlob && !isDynamic && /^[^\n{]{1,300}$/.test(value))
      .flatMap((word) =>
        folder ? [suspect(resolvePath(call.location, folder, word.value), word.value, { command, word, isProbe })] : [],
      );
  });
}

function pathWords(command: Command): Word[] {
  const { program, words, operands, flags } = command;
  const own = words.slice(0, 1).filter(({ value }) => value.includes("/"));
  if (INTERPRETER.test(program))
    return [...own, ...operands.slice(0, 1).filter(({ value }) => /^\S+\.\w+$/.test(value))];
  if (!READS_FILES.test(program)) return own;
  if (program === "find") return operands.filter(({ start }) => start < (flags[0]?.word.start ?? Infinity));
  const isFlagValue = (word: Word): boolean =>
    flags.some(
      (flag) =>
        TAKES_NO_PATH.test(flag.name) && words[words.indexOf(flag.word) + 1] === word && flag.value === word.value,
    );
  const files = operands.filter(
    (word) => !/^\d+$/.test(word.value) && !(/grep|rg|sed/.test(program) && isFlagValue(word)),
  );
  return files.slice(FIRST_OPERAND_IS_PATTERN.test(program) && !hasFlag(command, /^(?:-e|--files)$/) ? 1 : 0);
}

function ancestorsOf(path: string): string[] {
  const segments = path.split("/", 12);
  return isInRepository(path) ? segments.slice(1).map((_, depth) => segments.slice(0, depth + 1).join("/")) : [];
}

/** A file cannot be in a folder that is known to be missing. */
function foldersAbove(read: Suspect[], call: ParsedCall): Suspect[] {
  if (call.location.root === "") return [];
  return read.slice(0, 20).flatMap(({ label, command, isProbe, succeedsAnyway }) => {
    const shared = { command, isProbe, succeedsAnyway, isSecondary: true };
    return ancestorsOf(label).map((path) => pathSuspect("path", path, call, shared));
  });
}

/** What is there once the call has worked. */
function writtenPaths(call: ParsedCall): Suspect[] {
  const written = call.writes.filter(({ deletes }) => !deletes).slice(0, 20);
  const paths = new Set(written.flatMap(({ path }) => [path, ...ancestorsOf(path)]));
  return [...paths].map((path) => pathSuspect("path", path, call, { isProbe: true }));
}

/** A file of the same name elsewhere, or one with a like name in the same folder. */
function fixByPath({ label }: Suspect, { suspects, call }: Retry, failedCall: ParsedCall): FoundFix | undefined {
  const wanted = posix.parse(label);
  const wordsOf = (name: string): string[] => name.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const isTest = (name: string): boolean => /(?:^|[._-])(?:test|spec)s?(?:[._-]|$)/.test(name);
  for (const other of suspects.filter(({ isProbe, isSecondary }) => !isProbe && !isSecondary)) {
    const found = posix.parse(other.label);
    if (other.label === label || other.isTransient || call.writes.length > failedCall.writes.length) continue;
    if (found.base === wanted.base && areNearbyFolders(wanted.dir, found.dir)) {
      // Where one path only continues the other, the agent may have been in another folder than it thought.
      const wasLost = label.endsWith(`/${other.label}`) || other.label.endsWith(`/${label}`);
      const isCommonName = /^(?:index|main|mod|readme|package|__init__|skill)\b/i.test(found.base);
      return { fix: other.label, isDoubtful: wasLost || isCommonName };
    }
    if (found.dir !== wanted.dir || isTest(found.name) !== isTest(wanted.name)) continue;
    if (found.name === wanted.name && !wanted.base.startsWith(`${found.base}.`)) return { fix: other.label };
    if (found.ext !== wanted.ext) continue;
    const [had, has] = [wordsOf(wanted.name), wordsOf(found.name)];
    const shared = had.findIndex((word, at) => word !== has[at]);
    const hasSameStem =
      had.length === 1 &&
      has.length === 1 &&
      found.name.startsWith(wanted.name.slice(0, Math.max(4, wanted.name.length - 3)));
    const isAlike = hasSameStem || isTypo(found.name, wanted.name) || shared < 0 || shared >= 2;
    if (isAlike || (wanted.dir !== "" && !/\d/.test(wanted.name))) return { fix: other.label, isDoubtful: !isAlike };
  }
  return undefined;
}

/** Two folders that differ in at most one name, or in up to two names added or left out. */
function areNearbyFolders(one: string, other: string): boolean {
  const [ours, theirs] = [one.split("/").filter(Boolean), other.split("/").filter(Boolean)];
  const only = (some: string[], rest: string[]): number => some.filter((name) => !rest.includes(name)).length;
  return only(ours, theirs) + only(theirs, ours) <= 2;
}
