import type { Condition } from "../rule.js";
import { ALSO_CODE, ANY_FILE, KEYWORDS, TOO_COMMON } from "./known-names.js";
import type { Scope } from "./scope.js";

// Rules about text that must not be written: a call, a comment, an import.

/** Where an example's own values begin: `foo(...)`, `dbg!(x)`, `Optional[str]`, `Array<T>`, `import * as Name`. */
const EXAMPLE_VALUES =
  /\.\.\.|…|<[a-z-]{4,}>|(?<=\()(?:[a-z]?\)$|["'][\w./]*(?:foo|bar|pkg))|(?<=^[A-Z]\w+\[)[\w, ]+\]$|(?<=^[A-Z]\w+<)[A-Z]?>$|(?<=\* as )\w/;
/** What shows a text to be code, and not an ordinary word. */
const TELLING = /[^\w\s]|[a-z][A-Z]|[A-Za-z]_[A-Za-z]|^[A-Z]+ \w|^as [a-z]+|^export default|^(?:TODO|FIXME)$/;

export function forImport(code: string, scope: Scope): Condition[] {
  const isPackage = /^@?[a-z][\w.-]*(?:\/[\w.-]+)*(?:\/\*)?$|^(?:node|bun):[\w/]+$/i.test(code) && code.length > 1;
  return isPackage && !TOO_COMMON.has(code) && !ALSO_CODE.has(code)
    ? [inFiles(code.replace(/\/\*$/, ""), "import", scope)]
    : [];
}

export function forCode(code: string, scope: Scope): Condition[] {
  const name = code.replace(/^\.|!?\(\)$|!$/g, "");
  const [forms, files] = (Object.hasOwn(KEYWORDS, name) && KEYWORDS[name]) || [];
  if (forms) return forms.map((form) => inFiles(form, "code", { ...scope, files: scope.files ?? files }));
  // A name with hyphens is a package, or a class in a style sheet.
  if (/^[a-z]+(?:-[a-z\d]+)+$/.test(code)) return [inFiles(code, "code", scope)];
  if (/^[a-z][a-z\d]*(?::[a-z]+)?$|^@[\w.-]+\/[\w.*/-]+$/.test(code) && !/^no(?:qa|lint)/.test(code))
    return forImport(code, scope);

  // In `first(...)!` the point is what follows the blank.
  if (/(?:\.\.\.|…).*[^\s\])}>"'`;.…]/.test(code)) return [];
  const [content = ""] = code.replace(/^Promise(?=\.(?:then|catch))/, "").split(EXAMPLE_VALUES, 1);
  const letters = content.replace(/\W/g, "");
  const isCommon = TOO_COMMON.has(letters.toLowerCase()) && !/^[=!@.]|\*|: |\[$/.test(content);
  const isPath = /^(?:~|\/(?![/*]))|^[\w.-]+\/$/.test(content);
  const isClear = letters.length >= 2 && content.length >= 4 && content.length <= 60 && TELLING.test(content);
  return isClear && !isCommon && !isPath ? [inFiles(content, "code", scope)] : [];
}

function inFiles(content: string, contentAs: "code" | "import", scope: Scope): Condition {
  const { folder = ".", files = ANY_FILE, exceptFiles } = scope;
  const inFolder = files === ANY_FILE ? `${folder}/**` : `${folder}/**/${files}`;
  return { when: { file: folder === "." || files.includes("/") ? files : inFolder, content }, contentAs, exceptFiles };
}
