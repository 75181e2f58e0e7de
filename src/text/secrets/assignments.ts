import { kindOfName, NAME_HINT } from "./names.js";
import { matchAt, type Span } from "./span.js";
import { isSecretValue, isStandIn, readValue, type Value, wholeSpan } from "./values.js";

// A secret that is given to a telling name, in a shell, a config file or any programming language.

const NAME = new RegExp(String.raw`(?<![\w-])(?=[\w-]{0,80}?(?:${NAME_HINT.source}))[\w-]{1,120}(?![\w-])`, "gi");

/** How a value is joined to its name, which decides when an unquoted one is a secret and when it is code or prose. */
type Syntax = "shell" | "flag" | "code" | "label" | "prose" | "literal";

/** What may stand between a name and its value. The first that fits wins. */
const SEPARATORS: readonly (readonly [Syntax, RegExp])[] = [
  ["shell", /=(?![=>~\s])/y],
  // `API_KEY: str = "x"`, `var apiKey string = "x"`
  ["literal", /(?:\??: {0,4}[\w&.<>[\]|?' ]{1,40}?| string) {0,40}= {0,40}(?=[bfr]?["'`])/y],
  // `'password' => 'x'`
  ["literal", /["']?[ \t]{0,40}=>[ \t]{0,40}/y],
  // `password   = x`, `apiKey := x`, `env["API_KEY"] = x`
  ["code", /(?:["']\]?|\])?[ \t]{0,40}(?::|\?|\|\||\?\?)?=(?![=>~])[ \t]{0,40}(?:\n[ \t]{1,40}(?=["']))?/y],
  // `name: DB_PASSWORD` and then `value: x`, as in Kubernetes; `key="Password" value="x"`
  ["label", /["']?,?\s{1,80}(?:\d{1,6}[\t→:-]\s{0,80}|\+\s{1,80})?["']?value["']? ?[:=] ?|","value":/iy],
  // `password: x`, or a YAML block under it, but not the slice `${TOKEN:0:8}`
  ["label", /["']?[ \t]{0,8}:(?!:|\d{1,3}[:}])[ \t]{0,40}(?:[|>][-+]?\n[ \t]{1,40})?/y],
  ["prose", / is /y],
];

/** What comes before a name when only a space comes after it: `--token x`, `ENV TOKEN x`, `npm config set token x`. */
const SETTER =
  /(?:\b(?:ENV|setenv|setx|set -[a-zA-Z]{1,3}|#?define)|\b(?:config|configure)(?: set| --\w+){1,3}|git config) {1,8}\S{0,100}$/;
/** `setenv("TOKEN", "x")`, `["--token", "x"]` */
const SETTER_CALL = /(?:\b(?:[sS]et|put|define|stub)\w{0,24}\(|["'](?=--))["']?$/;

export function findAssignedSecrets(text: string): Span[] {
  const spans: Span[] = [];
  if (!NAME_HINT.test(text)) return spans;
  for (const { 0: name, index } of text.matchAll(NAME)) {
    if (index < (spans.at(-1)?.end ?? 0) || !kindOfName(name)) continue;
    const span = secretAfter(text, name, index);
    if (span) spans.push(span);
  }
  return spans;
}

function secretAfter(text: string, name: string, index: number): Span | undefined {
  const before = text.slice(Math.max(0, index - 140), index);
  const joined = separatorAt(text, index + name.length, name, before);
  const value = joined && readValue(text, joined.end);
  if (!value) return undefined;
  const after = text.slice(value.end, value.end + 8);
  if (!isSecret({ name, syntax: joined.syntax, value, before, after })) return undefined;
  // A query or a connection string goes on to its next field. In a variable, `&` and `;` are part of the password.
  const nextField = /[?&]$/.test(before) ? /[&#]/ : isVariableName(name) ? undefined : /[&;][\w -]{1,40}=/;
  return wholeSpan(text, value, nextField);
}

function separatorAt(
  text: string,
  at: number,
  name: string,
  before: string,
): { syntax: Syntax; end: number } | undefined {
  for (const [syntax, pattern] of SEPARATORS) if (matchAt(pattern, text, at)) return { syntax, end: pattern.lastIndex };
  const space = matchAt(/["']?[ \t]{1,40}(?:\\\n[ \t]{0,40})?(?![-<>|\s])/y, text, at);
  if (space && (name.startsWith("-") || /^aws_s/i.test(name) || SETTER.test(before)))
    return { syntax: "flag", end: at + space[0].length };
  const comma = matchAt(/["'], ?(?!["']-)/y, text, at);
  if (comma && (name.startsWith("--") || SETTER_CALL.test(before)))
    return { syntax: "literal", end: at + comma[0].length };
  return undefined;
}

interface Assignment {
  name: string;
  syntax: Syntax;
  value: Value;
  /** A little of the text on either side. */
  before: string;
  after: string;
}

const isVariableName = (name: string): boolean => /^[A-Z_][A-Z\d_]*$/.test(name);

/** A call, an index, a type, a member or an operator, such as `getToken()`, `args[0]`, `Option<T>` or `self.token`. */
const EXPRESSION =
  /^[&*!(]{0,2}(?:[A-Za-z_$][\w$]*(?:(?:[?!]?\.|::|->)[A-Za-z_$][\w$]*)*(?:!?\((?:$|[\w$.]*[(),]|["'{[&])|!?\[[\w$.-]*(?:$|[\]"':;])|<&?[A-Za-z]\w*[<>,[])|[A-Za-z_$]+(?:(?:[?!]?\.|::|->)[A-Za-z_$]+\d{0,2})+[!?,;)}]*$|(?:await|new|async|typeof|function|lambda|if|match|not)$)|^&?[[{(](?:$|["'\]})]|[A-Za-z_.]+[,:]?$|u8)/;
/** Digits that are part of a word in code, as in `Uint8Array` or `ed25519Seed`. */
const NUMBERED_WORD = /(?:int|float|utf|base|sha|aes)(?:8|16|32|64|128|256|512)|25519|^[ui](?:8|16|32|64)\b/gi;
const IDENTIFIER = /^[&*!]?[A-Za-z_$]+(?:\[\])?[!?,;)}]*$/;

function isSecret({ name, syntax, value: { text, isQuoted }, before, after }: Assignment): boolean {
  const kind = kindOfName(name);
  // In an environment, a key need not look random.
  if (syntax === "shell" && /^[A-Z][A-Z\d_]*_KEY$/.test(name) && text.length >= 16) return !isStandIn(text);
  if (!isSecretValue(kind, text)) return false;
  if (isQuoted) return true;
  if (syntax === "literal") return false;
  if (syntax === "flag") return !/^(?:flag|option|argument|is|to|and|or|for|in|with|was|must)\W?$/.test(text);
  if (syntax === "shell" && (isVariableName(name) || name.startsWith("-"))) return true;
  if (EXPRESSION.test(text)) return false;
  if (syntax === "shell") return !(IDENTIFIER.test(text) && (/[,)]$/.test(text) || text === name));

  // What is left may be a line of a config file, code or prose. A digit or a symbol tells a password from a word.
  const hasNumberedWord = text.search(NUMBERED_WORD) >= 0;
  if (text.length >= 6 && /[\d@#%^+]|.[!*$]\w|\w!$/.test(text.replace(NUMBERED_WORD, ""))) return true;
  if (hasNumberedWord || syntax === "prose") return false;
  const isWholeLine = !/[A-Za-z] $|\.$/.test(before) && /^[ \t]*(?:$|[\r\n"'`]| #|\\n)/.test(after);
  const isTypeOrVariable = /[,;)}]$/.test(text) || /^(?:bool|boolean|number|int|any|bytes|text)$|^\d{1,3}$/i.test(text);
  const namesAnother = IDENTIFIER.test(text) && /[a-z][A-Z]|_/.test(text) && NAME_HINT.test(text);
  return isWholeLine && !isTypeOrVariable && !namesAnother && name.toLowerCase() !== "token";
}
