import { closeSync, openSync, readSync } from "node:fs";
import { type CompiledFile, type FileRule, MAX_RULES, type UnclearLine } from "../rule.js";
import { compileCached } from "./cache.js";
import { type InstructionFile, importedBy, instructionFiles, withParents } from "./locate.js";

const MAX_FILE_BYTES = 256 * 1024;
/** Of all files together, so that many large ones cannot slow a hook. */
const MAX_TOTAL_BYTES = 4 * MAX_FILE_BYTES;
const MAX_FILES = 300;

export interface FileRules {
  files: string[];
  rules: FileRule[];
  unclear: (UnclearLine & { file: string })[];
  /** What was cut. */
  notices: string[];
}

/** The rules that hold in some folders of a repository. With `cachesRules`, compiled files are kept on disk. */
export const loadFileRules = (root: string, folders: readonly string[], cachesRules = false): Promise<FileRules> =>
  rulesOfFiles(instructionFiles(root, withParents(folders)), root, cachesRules);

export async function rulesOfFiles(files: InstructionFile[], root: string, cachesRules = false): Promise<FileRules> {
  const all: FileRules = { files: [], rules: [], unclear: [], notices: [] };
  // CLAUDE.md is often a link to AGENTS.md.
  const seen = new Set<string>();
  let bytes = 0;
  for (const file of files) {
    const { name, isGlobal, stats } = file;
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
    const { rules, unclear, imports } = await compileCached(file, cachesRules, () => compileFile(file));
    all.files.push(name);
    all.rules.push(...rules.map((rule) => ({ ...rule, file: name, isGlobal })));
    all.unclear.push(...unclear.map((line) => ({ ...line, file: name })));
    files.push(...imports.flatMap((written) => importedBy(file, written, root) ?? []));
  }
  const [firstCut] = all.rules.splice(MAX_RULES);
  if (firstCut)
    all.notices.push(`There are over 1,000 rules. Those from ${firstCut.file}:${firstCut.line} on are not enforced.`);
  return all;
}

async function compileFile({ path, name, folder }: InstructionFile): Promise<CompiledFile> {
  // Loaded only here, as nearly every hook finds the result in the cache.
  const { compileInstructions } = await import("./compile.js");
  return compileInstructions(readStart(path), { name, folder });
}

/** The text of a file's first 256 KiB, up to the last whole line. Empty if it cannot be read. */
function readStart(path: string): string {
  const buffer = Buffer.alloc(MAX_FILE_BYTES + 2);
  let length = 0;
  try {
    const descriptor = openSync(path, "r");
    try {
      length = readSync(descriptor, buffer);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return "";
  }
  const text = decode(buffer.subarray(0, Math.min(length, MAX_FILE_BYTES)));
  return length > MAX_FILE_BYTES ? text.slice(0, text.lastIndexOf("\n") + 1) : text;
}

/** UTF-16 shows in its first bytes. Anything else is read as UTF-8, which gets the ASCII of any code page right. */
function decode(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 4);
  const pairs = bytes.subarray(0, bytes.length & ~1);
  if (/^(?:fffe|..00..00)/.test(start)) return pairs.toString("utf16le");
  return /^(?:feff|00..00)/.test(start) ? pairs.swap16().toString("utf16le") : bytes.toString();
}
