import { normalizePath } from "../../calls/paths.js";
import { FILE_EXTENSION, LANGUAGES, SUPPORT_FILES, TEST_FILES } from "./known-names.js";
import { type Prose, phrase } from "./sentences.js";

/** Where a rule holds, as the words around it say. */
export interface RuleScope {
  folder?: string;
  branch?: string;
  /** A glob of the files in which a text is forbidden. */
  files?: string;
  /** A glob of the files for which it does not hold. */
  except?: string;
  /** What is forbidden is only forbidden with this program, or this flag. */
  together?: string;
  inCommitMessage?: boolean;
  /** It is forbidden as a way round something. A flag has no other use, but an edit of a file has. */
  isForOnePurpose?: boolean;
}

const LANGUAGE = `(${Object.keys(LANGUAGES).join("|")})`;
/** The start of a word for the user's consent: "unless asked", "without approval". */
const PERMISSION =
  "(?:ask|request|told|tells?|instruct|directed|approv|permi|confirm|consent|authori|says?|provide|want|explicit$)";

/** The scope that a phrase gives, from its match and its code spans. Nothing if it is not understood after all. */
type ScopeReader = (found: RegExpExecArray, code: string[], nearby: RuleScope) => RuleScope | undefined;

/** Phrases that leave a rule's scope as it is. */
const NEUTRAL_PHRASES = [
  // "by hand", "locally", "in this repo", "under any circumstances", "to version control", "when committing".
  "directly|yourself|manually|by hand|ever|anywhere|at all|again|either|automatically|on your own|please",
  "in your responses?|locally|instead|too|only|always|exclusively|etc\\.?|(?:or|and) (?:similar|equivalents?|the like|friends)\\b.*",
  "(?:in|for|on|to|into|from|across|throughout) (?:this|the|our) (?:repo|repository|project|codebase|monorepo|workspace)(?! root)",
  "(?:under|in|for) (?:any|no) (?:circumstances?|case|reason)|by default|by any means.*|(?:in|to) (?:new |any |the |committed )?code",
  "(?:to|in|into) (?:git|version control|source control|(?:the )?remote|origin|github)",
  "(?:when|while) (?:committing|pushing)(?: or \\w+)?(?: changes| code)?|(?:on|for|with) (?:git )?commits?(?: or \\w+)?",
  // "unless asked", "without approval". The repeat that the guard lets through is for these.
  `(?:unless|until|except when) (?:[\\w']+ ){0,5}${PERMISSION}.*`,
  `without (?:first |being |getting )?(?:(?:an?|the|explicit\\w*|prior|user'?s?|my|human|express) ){0,3}${PERMISSION}.*`,
  // A reason or a purpose: "because it is slow", "to install packages", "for logging".
  "(?:because|since|even (?:if|when|though|for|in)|as (?:it|they|this|that|these)|which|so|it (?:is|will)|to (?:avoid|prevent|keep|ensure|match))\\b.*",
  "to (?:install|manage|add|run|execute|search|find|build|format|lint|test|stage|start|wrap)\\b[^,]*",
  "for (?:all |any |runtime |debug |structured )?(?:logs|logging|debugging|output|everything|search\\w*|installs?|tests|testing|formatting|linting)",
  "for (?:all |any |\\w+ing )?(?:python |js |node )?(?:package|dependenc|task)\\w*(?: management| tracking| operations| installation)?",
];

/**
 * The phrases that may stand before or after a rule, each with what it does to the rule's scope. A sentence with any
 * other, such as "without checking first" or "in hot paths", takes judgement, and makes no rule.
 */
const QUALIFIERS: [RegExp, ScopeReader][] = (
  [
    ...NEUTRAL_PHRASES.map((words) => [words, () => ({})]),
    // "to skip hooks", "to make an error go away".
    [
      "to (?:bypass|skip|mitigate|silence|suppress|hide|get around|work around|make)\\b.*",
      () => ({ isForOnePurpose: true }),
    ],
    // "in commit messages".
    [
      "(?:in|to|into|on|from) (?:any |the |your |git )?(?:commit messages?|commits?)(?: (?:or|and) .*)?",
      () => ({ inCommitMessage: true }),
    ],
    // "in production code", "outside tests".
    [
      "(?:in|for) (?:production|library|application|app|runtime|non-test|source)(?: code| paths| crates| files)?|outside (?:of )?tests?(?: code)?|except in tests?",
      () => ({ except: SUPPORT_FILES }),
    ],
    ["(?:in|to|inside) (?:unit |new )?(?:tests|test (?:files|code))", () => ({ files: TEST_FILES })],
    [
      `(?:in|for|when writing) ${LANGUAGE}(?: package)?(?: code| files)?`,
      ([, name = ""]) => ({ files: LANGUAGES[name.toLowerCase()] }),
    ],
    // "from the repo root".
    [
      "(?:from|in|at) (?:the )?(?:repo |repository |project |monorepo |workspace )?(?:root|top level)(?: directory| folder)?",
      () => ({ folder: "." }),
    ],
    [
      "there|in (?:that|this) (?:directory|folder|package|tree)",
      (_found, _code, { folder }) => (folder ? { folder } : undefined),
    ],
    // "to main", "on the `release` branch".
    [
      "(?:while )?(?:on|to|into|onto|against) (?:the )?(main|master|develop|trunk)(?:(?: or |/| and )(?:master|main))?(?: branch(?:es)?)?",
      ([all, name]) => ({ branch: /main.+master|master.+main/i.test(all) ? "{main,master}" : name?.toLowerCase() }),
    ],
    [
      "(?:on|to|into|onto) (?:the )?§(?:(?:,? or |/|,? and |, )§)* branch(?:es)?",
      (_, code) => ({ branch: oneOf(code) }),
    ],
    // "outside `scripts/`", "except in `a.ts`".
    [
      "(?:outside(?: of)?|except(?: in| for| inside)?) (?:the )?§(?:(?:,? or |,? and |, )§)*(?: directory| folder)?",
      (_, code) => (code.every(isPathLike) ? { except: oneOf(code) } : undefined),
    ],
    ["(?:with|for) §", (_, [together]) => ({ together })],
    // "in `web/`", "to `main`", "in `*.ts` files".
    [
      "(?:in|inside|under|within|from|to|into|on) (?:the |any )?(?:files? (?:in|under) )?§(?:(?:,? or |/|,? and |, )§)*(?: directory| folder| package| files?)?",
      (_, code) => scopeOfNames(code),
    ],
  ] as [string, ScopeReader][]
).map(([words, reading]) => [phrase("^[, ]*(?:", words, ")(?![\\w-])"), reading]);

const oneOf = (names: string[]): string => (names.length > 1 ? `{${names.join(",")}}` : (names[0] ?? ""));

const isPathLike = (code: string): boolean =>
  /^[\w.*@{},/-]+$/.test(code) && (code.includes("/") || FILE_EXTENSION.test(code));

export const isFolder = (code: string): boolean =>
  isPathLike(code) && !FILE_EXTENSION.test(code) && !/^[@/]/.test(code);

function scopeOfNames(code: string[]): RuleScope | undefined {
  if (code.every((name) => /^(?:main|master|develop|dev|trunk|production|staging|release\/\*)$/.test(name)))
    return { branch: oneOf(code) };
  if (code.every(isFolder)) return { folder: oneOf(code.map((name) => normalizePath(name.replace(/\/\*+$/, "")))) };
  return code.every(isPathLike) ? { files: oneOf(code) } : undefined;
}

/** The scope that some words give, or nothing if any of them is not understood. `nearby` is what "there" refers to. */
export function scopeOf(words: string, prose: Prose, nearby: RuleScope = {}): RuleScope | undefined {
  let scope: RuleScope = {};
  for (let rest = words; /[^\s,.:]/.test(rest); ) {
    const [pattern, reading] = QUALIFIERS.find(([each]) => each.test(rest)) ?? [];
    const found = pattern?.exec(rest);
    const read = found && reading?.(found, prose.codeIn(found[0]), nearby);
    if (!found || !read) return undefined;
    scope = { ...scope, ...read };
    rest = rest.slice(found[0].length);
  }
  return scope;
}

/** A title that ends with a folder: "Frontend (`web/`)", "Rules in `api/`". */
const IN_FOLDER = phrase("(?:^|\\b(?:in|under|inside|within) (?:the )?|\\()(§)\\)?$");
/** A title that starts with one language: "Python style", but not "Python and Go". */
const IS_LANGUAGE = phrase(`^${LANGUAGE}\\b(?![ /]?(?:and|&|/|to))`);

/** The scope of what stands under a heading or a label, such as "Frontend (`web/`)" or "Testing". */
export function scopeOfTitle(title: string, prose: Prose): RuleScope {
  const [place = ""] = prose.codeIn(IN_FOLDER.exec(title.replace(/:$/, ""))?.[1] ?? "");
  const language = IS_LANGUAGE.exec(title)?.[1]?.toLowerCase();
  const files = /^(?:\w+ )?test(?:s|ing)\b(?! (?:and|&))/i.test(title) ? TEST_FILES : language && LANGUAGES[language];
  return {
    ...(isFolder(place) && scopeOfNames([place])),
    ...(files && { files }),
    ...(/^(?:in|for) /i.test(title) && scopeOf(title, prose)),
  };
}
