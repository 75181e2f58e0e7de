import { parseCommands } from "../../calls/command-pattern.js";
import { anyOf, choicesIn, type RuleCondition } from "../rule.js";
import { isKnownCommand, isPath, isTwoPlainWords, looksRunnable, withoutPlaceholders } from "./code-names.js";
import {
  AGENT_TOOL,
  ALSO_CODE,
  ALSO_PACKAGES,
  ANY_FILE,
  BUILD_OUTPUT,
  COMMIT_TRAILER,
  FILE_EXTENSION,
  FILE_NAME,
  KEYWORDS,
  SUPPORT_FILES,
  TEST_FILES,
  TOO_COMMON,
} from "./known-names.js";
import type { RuleScope } from "./scope.js";

// From a verb and a code span to the calls that they forbid: "run" and `git push`, "edit" and `schema.json`.

export type Verb = "run" | "use" | "edit" | "create" | "delete" | "commit" | "add" | "import" | "tool";

/** Files that are written, where others are read or imported: "do not use `NOTES.md`". */
const USED_BY_WRITING = /\.(?:md|txt|lock|json|ya?ml)$|^\.env|\/.*\/$/;
/** What is meant to be committed, also where its kind of file is not. */
const EXAMPLE_FILES = "*.{example,sample,template}";
/** A subcommand of git's, written without `git`: "never `reset --hard`". */
const WITHOUT_GIT = /^(?:reset|push|checkout|clean|stash|rebase|commit|restore) (?=-|\.$)/;

/** The conditions for one forbidden thing. None if it is not clear what kind of thing it is. */
export function conditionsFor(verb: Verb, written: string, scope: RuleScope): RuleCondition[] {
  const code = WITHOUT_GIT.test(written) ? `git ${written}` : written;
  const [trailer] = COMMIT_TRAILER.exec(code) ?? [];
  if (trailer) return [{ when: { command: "git commit", content: trailer } }];
  if (scope.inCommitMessage && (code.startsWith("-") || !(isKnownCommand(code) || isPath(code))))
    return code.startsWith("-") ? forCommand(`git commit ${code}`, scope) : forCommitMessage(code);
  if (verb === "tool" || AGENT_TOOL.test(code))
    return /^[\w*-]{3,}$/.test(code) && !/^(?:bash|shell)$/i.test(code) ? [{ when: { tool: code } }] : [];
  if (verb === "edit" || verb === "create" || verb === "delete" || verb === "commit") return forFile(verb, code, scope);
  if (verb === "import") return forImport(code, scope);
  if (verb === "run") return looksRunnable(code) ? forCommand(code, scope) : [];

  if (isKnownCommand(code) || (verb === "use" && isTwoPlainWords(code))) {
    const isAboutSource = scope.files && scope.files !== TEST_FILES;
    const isPackage = ALSO_PACKAGES.has(code) || (verb === "add" && /^[\w-]+$/.test(code));
    return [...(isAboutSource ? [] : forCommand(code, scope)), ...(isPackage ? forImport(code, scope) : [])];
  }
  if (isPath(code) && verb === "add") return forFile(scope.inCommitMessage ? "commit" : "create", code, scope);
  if (isPath(code) && USED_BY_WRITING.test(code)) return forFile(code.endsWith("/") ? "create" : "edit", code, scope);
  // One plain word may name a program as well as a package, and to use it is forbidden either way.
  const isPlainName =
    /^[a-z][a-z\d]+$/.test(code) && !Object.hasOwn(KEYWORDS, code) && forImport(code, scope).length > 0;
  return [...(verb === "use" && isPlainName && !scope.files ? forCommand(code, scope) : []), ...forCode(code, scope)];
}

function forCommand(code: string, { folder, branch, together, except }: RuleScope): RuleCondition[] {
  let command = withoutPlaceholders(code);
  if (together && together.startsWith("-") !== command.startsWith("-"))
    command = together.startsWith("-") ? `${command} ${together}` : `${together} ${command}`;
  else if (together || (except && except !== SUPPORT_FILES)) return [];
  const [only, ...others] = parseCommands(command);
  // A short flag alone means something else to every program.
  if (!only || others.length > 0 || only.outputs.length > 0 || /^-[a-z](?: |$)|[<>]/i.test(command)) return [];
  // A push is on the branch that it goes to, which need not be the one that is checked out.
  if (command.startsWith("git push") && branch)
    return choicesIn(branch).map((name) => ({ when: { command: `${command} ${name}` } }));
  return [{ when: { command, folder, branch } }];
}

function forCommitMessage(code: string): RuleCondition[] {
  return code.length >= 5 ? [{ when: { command: "git commit", content: code } }] : [];
}

function forFile(verb: "edit" | "create" | "delete" | "commit", code: string, scope: RuleScope): RuleCondition[] {
  const isFileLike = isPath(code) || /^[\w.*-]+(?:\/[\w.*<>{},[\]-]+)+$|^\.[\w-]+$|^node_modules$/.test(code);
  if (!isFileLike || scope.together || (scope.isForOnePurpose && verb === "edit")) return [];
  const { folder, branch, except } = scope;
  let file = code.replace(/<[\w-]+>|\{[\w-]+\}/g, "*").replace(/^\/(?!tmp|etc|usr|var|opt)/, "./");
  // "`.snap` files" are those with that ending.
  if (/^(?:\.\w+)+$/.test(file) && FILE_EXTENSION.test(file) && !FILE_NAME.test(file)) file = `*${file}`;
  if (folder && !`${file}/`.startsWith(`${folder}/`))
    file = `${folder}/${folder === "." || /\/./.test(file) ? "" : "**/"}${file}`;
  if (verb === "commit") return [{ when: { command: "git add", file, except: anyOf(except, EXAMPLE_FILES) } }];
  const changing = BUILD_OUTPUT.test(file) ? "changing" : undefined;
  const writes = verb === "create" ? "creating" : verb === "delete" ? "deleting" : changing;
  return [{ when: { file, branch, except }, writes }];
}

// Rules about text that must not be written: a call, a comment, an import.

/** Where an example's own values begin: `foo(...)`, `dbg!(x)`, `Optional[str]`, `Array<T>`, `import * as Name`. */
const EXAMPLE_VALUES =
  /\.\.\.|…|<[a-z-]{4,}>|(?<=\()(?:[a-z]?\)$|["'][\w./]*(?:foo|bar|pkg))|(?<=^[A-Z]\w+\[)[\w, ]+\]$|(?<=^[A-Z]\w+<)[A-Z]?>$|(?<=\* as )\w/;
/** What shows a text to be code, and not an ordinary word: `a.b`, `camelCase`, `snake_case`, `as any`, `TODO`. */
const LOOKS_LIKE_CODE = /[^\w\s]|[a-z][A-Z]|[A-Za-z]_[A-Za-z]|^[A-Z]+ \w|^as [a-z]+|^export default|^(?:TODO|FIXME)$/;

export function forImport(code: string, scope: RuleScope): RuleCondition[] {
  const isPackage = /^@?[a-z][\w.-]*(?:\/[\w.-]+)*(?:\/\*)?$|^(?:node|bun):[\w/]+$/i.test(code) && code.length > 1;
  return isPackage && !TOO_COMMON.has(code) && !ALSO_CODE.has(code)
    ? [inFiles(code.replace(/\/\*$/, ""), "import", scope)]
    : [];
}

export function forCode(code: string, scope: RuleScope): RuleCondition[] {
  const name = code.replace(/^\.|!?\(\)$|!$/g, "");
  const [forms, files] = (Object.hasOwn(KEYWORDS, name) && KEYWORDS[name]) || [];
  if (forms) return forms.map((form) => inFiles(form, "code", { ...scope, files: scope.files ?? files }));
  // A name in quotes is that of a module, as Go writes it.
  if (/^"[\w./-]+"$/.test(code)) return forImport(code.slice(1, -1), scope);
  // A name with hyphens is a package, or a class in a style sheet.
  if (/^[a-z]+(?:-[a-z\d]+)+$/.test(code)) return [inFiles(code, "code", scope)];
  if (/^[a-z][a-z\d]*(?::[a-z]+)?$|^@[\w.-]+\/[\w.*/-]+$/.test(code) && !/^no(?:qa|lint)/.test(code))
    return forImport(code, scope);

  // In `first(...)!` the point is what follows the blank.
  if (/(?:\.\.\.|…).*[^\s\])}>"'`;.…]/.test(code)) return [];
  const [content = ""] = code.replace(/^Promise(?=\.(?:then|catch))/, "").split(EXAMPLE_VALUES, 1);
  const letters = content.replace(/\W/g, "");
  const isCommon = TOO_COMMON.has(letters.toLowerCase()) && !/^[=!@.]|\*|: |\[$/.test(content);
  const isPlace = /^(?:~|\/(?![/*]))|^[\w.-]+\/$/.test(content) || (isPath(content) && !content.includes("*"));
  // `feat: Add a button` and `user: User` show a form, and are no text to look for.
  const isSample = /^[a-z]+: [A-Z][a-z]/.test(content);
  const isClear = letters.length >= 2 && content.length >= 4 && content.length <= 60 && LOOKS_LIKE_CODE.test(content);
  return isClear && !isCommon && !isPlace && !isSample ? [inFiles(content, "code", scope)] : [];
}

function inFiles(content: string, contentAs: "code" | "import", scope: RuleScope): RuleCondition {
  const { folder = ".", files = ANY_FILE, except } = scope;
  const inFolder = files === ANY_FILE ? `${folder}/**` : `${folder}/**/${files}`;
  return { when: { file: folder === "." || files.includes("/") ? files : inFolder, content, except }, contentAs };
}
