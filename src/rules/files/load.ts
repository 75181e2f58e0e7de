import { readBytes } from "../../runtime/read-file.js";
import type { When } from "../../schemas/vocabulary.js";
import { type CompiledFile, type FileRule, MAX_RULES, type Translation, type UnclearLine } from "../rule.js";
import { compileCached } from "./cache.js";
import { allFolders, type InstructionFile, importedBy, instructionFiles, withParents } from "./locate.js";
import { readTranslations } from "./translations.js";

const MAX_FILE_BYTES = 256 * 1024;
/** Of all files together, so that many large ones cannot slow a hook. */
const MAX_TOTAL_BYTES = 4 * MAX_FILE_BYTES;
const MAX_FILES = 300;

export interface FileRules {
  /** The files that were read, each with its blocks. */
  sources: (InstructionFile & Pick<CompiledFile, "blocks">)[];
  rules: FileRule[];
  unclear: (UnclearLine & { file: string })[];
  permits: { when: When; nearness: number }[];
  /** What was cut. */
  notices: string[];
}

export interface LoadOptions {
  /** Only the files that this client loads count. Default: those of every client. */
  client?: string | undefined;
  /** A process that lasts for one call keeps the compiled instruction files on disk. */
  cachesRules?: boolean;
}

/** The rules that hold in some folders of a repository. */
export const loadFileRules = (
  root: string,
  folders: readonly string[],
  options: LoadOptions = {},
): Promise<FileRules> =>
  rulesOfFiles(instructionFiles(root, withParents(folders), options.client), root, options.cachesRules);

/** The rules of all of its folders. */
export const loadAllFileRules = (root: string, client?: string): Promise<FileRules> =>
  rulesOfFiles(instructionFiles(root, allFolders(root), client), root);

export async function rulesOfFiles(files: InstructionFile[], root: string, cachesRules = false): Promise<FileRules> {
  const all: FileRules = { sources: [], rules: [], unclear: [], permits: [], notices: [] };
  const compile = (file: InstructionFile, translations: Translation[] = []): Promise<CompiledFile> =>
    compileCached(file, translations, cachesRules, () => compileFile(file, translations));
  const read: [InstructionFile, CompiledFile][] = [];
  // CLAUDE.md is often a link to AGENTS.md.
  const seen = new Set<string>();
  let bytes = 0;
  for (const file of files) {
    const { name, stats } = file;
    if (seen.has(`${file.folder} ${file.path}`)) continue;
    seen.add(`${file.folder} ${file.path}`);
    bytes += Math.min(stats.size, MAX_FILE_BYTES);
    if (bytes > MAX_TOTAL_BYTES || seen.size > MAX_FILES) {
      all.notices.push(
        `There are over 1 MiB or ${MAX_FILES} instruction files. ${name} and those after it are not read.`,
      );
      break;
    }
    if (stats.size > MAX_FILE_BYTES) all.notices.push(`${name} is over 256 KiB. The rules after that are not read.`);
    const compiled = await compile(file);
    read.push([file, compiled]);
    files.push(...compiled.imports.flatMap((written) => importedBy(file, written) ?? []));
  }

  // One file may hold the translations of another's lines, so these are added once all have been read.
  const translationsOf = (isGlobal: boolean): Translation[] => {
    const own = read.filter(([file]) => file.isGlobal === isGlobal);
    if (own.length === 0) return [];
    return [...readTranslations(root, isGlobal), ...own.flatMap(([, { shared }]) => shared)];
  };
  const [ofRepository, ofUser] = [translationsOf(false), translationsOf(true)];
  for (const [file, plain] of read) {
    const { name, isGlobal, nearness } = file;
    const known = isGlobal ? ofUser : ofRepository;
    const keys = new Set(known.length > 0 ? plain.blocks.map(([, , key]) => key) : []);
    const own = known.filter(({ key }) => keys.has(key));
    const { rules, unclear, permits, blocks } = own.length > 0 ? await compile(file, own) : plain;
    all.sources.push({ ...file, blocks });
    all.rules.push(...rules.map((rule) => ({ ...rule, file: name, isGlobal, nearness })));
    all.unclear.push(...unclear.map((line) => ({ ...line, file: name })));
    all.permits.push(...permits.map((when) => ({ when, nearness })));
  }
  const [firstCut] = all.rules.splice(MAX_RULES);
  if (firstCut)
    all.notices.push(`There are over 1,000 rules. Those from ${firstCut.file}:${firstCut.line} on are not enforced.`);
  return all;
}

export async function compileFile(
  { path, name, folder }: InstructionFile,
  translations: Translation[],
): Promise<CompiledFile> {
  // Loaded only here, as nearly every hook finds the result in the cache.
  const { compileInstructions } = await import("./compile.js");
  return compileInstructions(readStart(path), { name, folder }, translations);
}

/** The text of a file's first 256 KiB, up to the last whole line. Empty if it cannot be read. */
function readStart(path: string): string {
  const bytes = readBytes(path, 0, MAX_FILE_BYTES + 1);
  const text = decode(bytes.subarray(0, MAX_FILE_BYTES));
  return bytes.length > MAX_FILE_BYTES ? text.slice(0, text.lastIndexOf("\n") + 1) : text;
}

/** UTF-16 shows in its first bytes. Anything else is read as UTF-8, which gets the ASCII of any code page right. */
function decode(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 4);
  const pairs = bytes.subarray(0, bytes.length & ~1);
  if (/^(?:fffe|..00..00)/.test(start)) return pairs.toString("utf16le");
  return /^(?:feff|00..00)/.test(start) ? pairs.swap16().toString("utf16le") : bytes.toString();
}
