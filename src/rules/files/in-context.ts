import type { CompiledRule } from "../rule.js";
import { isKnownCommand } from "./code-names.js";
import { ALSO_CODE, KNOWN_PROGRAMS, TEST_FILES } from "./known-names.js";
import { isFolder } from "./scope.js";
import { allCodeIn, type Prose } from "./sentences.js";

// The grammar reads one clause at a time. The rest of a block, and its heading, may show that it means something else.

/** Flags that, named alone, are about git, whichever programs stand near them. */
const FLAG_OF_GIT = /^--(?:no-verify|no-gpg-sign|force|force-with-lease|amend|hard)$/;
const ABOUT_NAMING = /\b(?:variables?|identifiers?|naming|names|abbreviat\w+|spell\w*)\b/i;

/** A rule as its surroundings mean it: the same, a narrower one, or none. */
export function inContext(rule: CompiledRule, prose: Prose, heading: string): CompiledRule[] {
  const { when, allowed = [], contentAs, quote } = rule;
  const { command = "", file = "", content = "" } = when;
  const named = allCodeIn(prose);

  // "Never force push. Use `--force-with-lease`" does not mean that flag.
  const [flag = ""] = /--[\w-]+$/.exec(command.replace(/ \w+$/, "")) ?? [];
  const namingFlag = named.filter((code) => code.split(/[ =]/).includes(flag));
  if (namingFlag.length > 0 && namingFlag.every((code) => allowed.includes(code))) return [];

  // In "use `version` instead of `ver`", the word is a name, and neither a program nor a package.
  const word = contentAs === "import" ? content : command;
  const isShortened = named.some((code) => code !== word && /^[a-z]+$/.test(code) && code.startsWith(word));
  if (/^[a-z\d]+$/.test(word) && !isKnownCommand(word) && (isShortened || ABOUT_NAMING.test(`${heading} ${quote}`)))
    return [];

  // Under "Testing", a rule holds in the tests, unless its own words name another place.
  const folder = named.find((code) => isFolder(code) && /\/\**$/.test(code) && !/test|spec|e2e/i.test(code));
  if (
    folder &&
    file.endsWith(TEST_FILES) &&
    !/\b(?:in|to|inside) (?:\w+ )?(?:tests|test files|test code)\b/i.test(quote)
  )
    return [{ ...rule, when: { ...when, file: folder.replace(/\/\**$/, "/**") } }];

  // In advice on cargo, `--release` is cargo's.
  const programs = command.startsWith("-") && !FLAG_OF_GIT.test(command) ? programsIn(`${heading} ${quote}`) : [];
  return programs.length > 0
    ? programs.map((name) => ({ ...rule, when: { ...when, command: `${name} ${command}` } }))
    : [rule];
}

function programsIn(text: string): string[] {
  const inCode = text.match(/(?<=`)[a-z][\w-]+(?=[ `])/g) ?? [];
  const inWords = (text.toLowerCase().match(/[a-z][\w-]+/g) ?? []).filter((word) => !ALSO_CODE.has(word));
  return [...new Set([...inCode, ...inWords])].filter((word) => KNOWN_PROGRAMS.has(word));
}
