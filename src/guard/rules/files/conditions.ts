import { isCommand } from "../../../text/command.js";
import { commandsIn } from "../command-pattern.js";
import type { Condition } from "../rule.js";
import * as known from "./known-names.js";
import type { Scope } from "./scope.js";

// From a verb and a code span to the calls that they forbid: "run" and `git push`, "edit" and `schema.json`.

export type Verb = "run" | "use" | "edit" | "create" | "delete" | "commit" | "add" | "import" | "tool";

const PLACEHOLDER = /^(?:\.\.\.|…|<.*>|\[.*\]|\{.*\}|v?X\.Y\.Z)$/;

/** The conditions for one forbidden thing. None if it is not clear what kind of thing it is. */
export function conditionsFor(verb: Verb, code: string, scope: Scope): Condition[] {
  if (scope.inCommitMessage || /^(?:co-\w+|signed-off)-by\b/i.test(code))
    return code.startsWith("-") ? forCommand(`git commit ${code}`, scope) : forCommitMessage(code);
  if (verb === "tool" || known.AGENT_TOOL.test(code))
    return /^[\w*-]{3,}$/.test(code) && !/^(?:bash|shell)$/i.test(code) ? [{ when: { tool: code } }] : [];
  if (verb === "edit" || verb === "create" || verb === "delete" || verb === "commit") return forFile(verb, code, scope);
  if (verb === "import") return forImport(code, scope);
  if (verb === "run") return looksRunnable(code) ? forCommand(code, scope) : [];
  if (
    isPath(code) &&
    !/^(?:\.\/|[\w/-]+\.sh$)/.test(code) &&
    (verb !== "use" || /\.(?:md|txt|lock|json|ya?ml)$|^\.env/.test(code))
  )
    return forFile(verb === "use" ? "edit" : "create", code, scope);
  if (/^[\w.-]+\/$/.test(code)) return [];
  // Two plain words are a program and its subcommand, as in `mkosi box`.
  if (
    verb === "use" &&
    /^[a-z][a-z-]+ [a-z][a-z-]+$/.test(code) &&
    !code.split(" ").some((word) => known.TOO_COMMON.has(word) && word !== "test") &&
    !/\bany$/.test(code)
  )
    return forCommand(code, scope);
  if (isKnownCommand(code) && !(known.ALSO_CODE.has(code) && verb === "add"))
    return [
      ...(scope.files && scope.files !== known.TEST_FILES ? [] : forCommand(code, scope)),
      ...(known.ALSO_PACKAGES.has(code) ? forImport(code, scope) : []),
    ];
  return forCode(code, scope);
}

/** A command that stands alone, with no verb to say that it is one. */
export function isKnownCommand(code: string): boolean {
  const [first = "", ...rest] = code.replace(/^(?:[A-Z_]+=\S* )+/, "").split(" ");
  if (/^--?[a-z]/i.test(first) || /^(?:\.\/|(?:scripts?|bin)\/)[\w./-]+$|^[\w/-]+\.sh$/.test(first)) return true;
  if (/^[\w-]+\(|^[=:]/.test(rest[0] ?? "")) return false;
  return known.KNOWN_PROGRAMS.has(first) ? rest.length > 0 || !known.ALSO_CODE.has(first) : isCommand(code);
}

export const looksRunnable = (code: string): boolean => isKnownCommand(code) || /^[a-z][\w./-]*(?: |$)/.test(code);

export function isPath(code: string): boolean {
  if (!/^[\w.*~/[{<][\w.*@+/[\]{},<>-]*$/.test(code) || code.includes("//")) return false;
  // `console.log`, `process.env` and `response.json` are code.
  if (/^(?:console|process|res|response|req|os|sys|System)\./.test(code)) return false;
  return known.FILE_EXTENSION.test(code) || known.FILE_NAME.test(code) || /\/\**$|^\.\w+\//.test(code);
}

/** A command without the parts that stand for the reader's own values. */
export function withoutPlaceholders(code: string): string {
  return code
    .replace(/^\$ /, "")
    .replace(/<[\w -]+>/g, "<>")
    .replace(/(?:=|(?<=\w:))(?:\.\.\.|…|<>)/g, (found) => (found[0] === "=" ? "" : "*"))
    .split(/ +/)
    .filter((word) => !PLACEHOLDER.test(word.replace(/^["']|["']$/g, "")))
    .join(" ");
}

function forCommand(code: string, { folder, branch, together, exceptFiles }: Scope): Condition[] {
  let command = withoutPlaceholders(code);
  if (together && together.startsWith("-") !== command.startsWith("-"))
    command = together.startsWith("-") ? `${command} ${together}` : `${together} ${command}`;
  else if (together || exceptFiles?.some((glob) => !known.SUPPORT_FILES.includes(glob))) return [];
  const [only, ...others] = commandsIn(command);
  // A short flag alone means something else to every program.
  if (!only || others.length > 0 || only.outputs.length > 0 || /^-[a-z](?: |$)|[<>]/i.test(command)) return [];
  if (command.startsWith("git push") && branch) return forPush(command, branch);
  return [{ when: { command, folder, branch } }];
}

/** A push goes to the branch that it names or, if it names none, to the one that is checked out. */
function forPush(command: string, branch: string): Condition[] {
  const named = branch.replace(/[{}]/g, "").split(",");
  return [
    ...named.map((name) => ({ when: { command: `${command} ${name}` } })),
    { when: { command, branch }, bare: true },
  ];
}

function forCommitMessage(code: string): Condition[] {
  const content = code.replace(/:.*/, "");
  return content.length >= 5 ? [{ when: { command: "git commit", content } }] : [];
}

function forFile(verb: "edit" | "create" | "delete" | "commit", code: string, scope: Scope): Condition[] {
  const isFileLike = isPath(code) || /^[\w.*-]+(?:\/[\w.*<>{},[\]-]+)+$|^\.[\w-]+$|^node_modules$/.test(code);
  if (!isFileLike || scope.files || scope.together) return [];
  let file = code.replace(/<[\w-]+>|\{[\w-]+\}/g, "*").replace(/^\/(?!tmp|etc|usr|var|opt)/, "./");
  // "`.snap` files" are those with that ending.
  if (/^(?:\.\w+)+$/.test(file) && known.FILE_EXTENSION.test(file) && !known.FILE_NAME.test(file)) file = `*${file}`;
  if (scope.folder && scope.folder !== ".") file = `${scope.folder}/${file.includes("/") ? "" : "**/"}${file}`;
  else if (scope.folder) file = `./${file}`;
  const { branch, exceptFiles } = scope;
  if (verb === "commit")
    return [
      { when: { command: "git add", file }, exceptFiles: [...(exceptFiles ?? []), "*.{example,sample,template}"] },
    ];
  const changing = known.BUILD_OUTPUT.test(file) ? "changing" : undefined;
  const writes = verb === "create" ? "creating" : verb === "delete" ? "deleting" : changing;
  return [{ when: { file, branch }, writes, exceptFiles }];
}

function forImport(code: string, scope: Scope): Condition[] {
  const isPackage =
    /^@?[a-z][\w.:-]*(?:\/[\w.-]+)*$/i.test(code) &&
    code.length > 1 &&
    !known.TOO_COMMON.has(code) &&
    !known.ALSO_CODE.has(code) &&
    !/^(?!node:|bun:)\w+:\w+$|-\d+(?:\/\d+)?$/.test(code);
  return isPackage ? [inFiles(code, "import", scope)] : [];
}

function forCode(code: string, scope: Scope): Condition[] {
  const name = code.replace(/^\.|!?\(\)$|!$/g, "");
  const [forms, files] = (Object.hasOwn(known.KEYWORDS, name) && known.KEYWORDS[name]) || [];
  if (forms) return forms.map((form) => inFiles(form, "code", { ...scope, files: scope.files ?? files }));
  if (/^@?[a-z][a-z\d-]*(?::[a-z]+|\/[a-z\d-]+)?$/.test(code) && !/^@[\w-]+$|disable|ignore|noqa|nolint/.test(code))
    return forImport(code, scope);

  // `foo(...)` and `import * as X from "..."` stand for all that begins so.
  const [start = ""] = code.split(/\.\.\.|…|<[a-z-]{4,}>|(?<=\()\)$|(?<= as )[A-Z]/, 1);
  const content = start.trimEnd() === "" ? "" : start;
  const bare = content.replace(/\W/g, "");
  const isTelling = /[^\w\s]|[a-z][A-Z]|[A-Za-z]_[A-Za-z]|^[A-Z]+ \w|^as [a-z]+|^export default|^(?:TODO|FIXME)$/.test(
    content,
  );
  const isCommon = known.TOO_COMMON.has(bare.toLowerCase()) && !/^[=!@.]|\*|: /.test(content);
  if (
    bare.length < 2 ||
    content.length < 4 ||
    content.length > 60 ||
    !isTelling ||
    isCommon ||
    /^[~/]/.test(content.replace(/^\/[/*]/, ""))
  )
    return [];
  return [inFiles(content, "code", scope)];
}

function inFiles(
  content: string,
  contentAs: "code" | "import",
  { folder, files = known.ANY_FILE, exceptFiles }: Scope,
): Condition {
  const file =
    !folder || folder === "." || files.includes("/")
      ? files
      : files === known.ANY_FILE
        ? `${folder}/**`
        : `${folder}/**/${files}`;
  return { when: { file, content }, contentAs, exceptFiles };
}
