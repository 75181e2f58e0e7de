import { parseCommands } from "../../calls/command-pattern.js";
import { innermost } from "../../calls/invocation.js";
import { isPlumbing, isReadOnly } from "../../calls/programs.js";
import type { RuleCondition } from "../rule.js";
import { isKnownCommand, looksRunnable, withoutPlaceholders } from "./code-names.js";
import { LANGUAGES } from "./known-names.js";
import { type Prose, phrase } from "./sentences.js";

// "Run `a` before committing".

/** Stands for the end of a turn, among the commands that must wait for a check. */
const FINISH = "finish";
/** What a check may have to come before, and the command that does it. */
const STEPS: [words: string, command: string][] = [
  [
    "(?:creat|open|submitt?|rais|send|fil|mak)(?:e|ing)? (?:up )?(?:an? |the |your |any )?(?:PRs?|pull requests?)|PRs?|pull requests?",
    "gh pr create",
  ],
  ["(?:create|creating|make|making|do) (?:an? |any )?commits?|(?:git )?commit(?:s|ting)?", "git commit"],
  ["(?:git )?push(?:es|ing)?", "git push"],
  ["creat(?:e|ing) (?:an? |the )?(?:release |git |new )?tag|tagging", "git tag"],
  [
    "finish(?:ing)?(?: up| (?:a|the|any|your) (?:task|turn))?|(?:complet|end)(?:e|ing)? (?:a|the|any|your) (?:task|turn|work)|(?:are )?done",
    FINISH,
  ],
];
/** One such step in a sentence: "every commit", "you push", "running `make release`". */
const STEP = `(?:you |each |every |any |an? |all )?(?:${STEPS.map(([words]) => words).join("|")}|(?:running |you run )?§)`;
/** The words that name the steps: "before committing or pushing", "never push without", "Pre-commit checks". */
const BEFORE_STEP = phrase(
  `(?:\\b(?:before|prior to) (?:\\w+(?: \\w+)? or |\\w+/)??(${STEP}(?:(?: code| changes)?(?:,? or |,? and |, |/)${STEP})*)|\\b(?:never|do not|don't) (${STEP}(?: or ${STEP})?)(?: code| changes)? without|^pre-(commit|push|PR) (?:check\\w*|requirements?|steps?|verification|validation|workflow))`,
  "(?![\\w-])(?: (?:any |your |the |all )?(?:code changes|changes?|code|work|anything))?(?: to (?:git|the repo\\w*|remote|github|an? PR|the PR))?(.*)$",
);
/** What follows the step and limits it to some cases: "before pushing to a release branch". */
const NARROWS = /^ (?:to|that|which|with|in|for|on|a|an|the|new|files?|\w+ changes|touching|involving|of)\b/i;
/** Words that make a check optional or a matter of judgement: "consider running", "if needed", "relevant tests". */
const OPTIONAL =
  /\b(?:if|when|whenever|unless|consider|optional\w*|recommended|may|might|can|could|ideally|usually|typically|relevant|appropriate|affected|as needed|e\.g|for example|automatically|hooks?|runs|CI will|no need|not need\w*|only|either|large|significant|non-trivial)\b/i;
/** Words that ask for something to be done: "run …", "make sure …", "… must pass". */
const DEMANDS =
  /\b(?:run|execute|must|always|ensure|make sure|verify|required|pass(?:es)?|running|checks?|checklist|format|lint|test)\b|^\W*before\b/i;
/** The kind of file whose edits call for the check: "after any Rust changes". */
const AFTER_EDITS = phrase(
  `\\b(?:after|for) (?:any |all |every |making |editing |changing |modifying )*(\\S+) (?:file |code )?(?:edits?|changes?|files?|code)\\b`,
);
/** A reason after the step, which limits nothing: "before committing to catch errors". */
const REASON =
  /^ to (?:ensure|avoid|catch|verify|make sure|check|confirm|auto-?\w+|fix|format|keep|prevent|validate|run)/i;
/** More commands than this under one lead-in are a list to choose from. */
const MAX_COMMANDS = 6;

/** The commands that must wait for a check, such as `git commit`, and the glob of the files whose edits call for it. */
export interface Gate {
  commands: string[];
  afterWriting?: string | undefined;
}

/** The gate that a sentence or a heading sets up, and its words apart from those that name the gate. */
export function gateIn(sentence: string, prose: Prose): (Gate & { rest: string }) | undefined {
  const found = BEFORE_STEP.exec(sentence);
  if (!found) return undefined;
  const [, before, without, pre, after = ""] = found;
  const opening = sentence.slice(0, found.index);
  // What follows a semicolon is another statement.
  const rest = `${opening} ${after.replace(/;.*/, "")}`;
  const isNegated = /\b(?:never|not|don't|avoid)\b/i.test(opening);
  if (NARROWS.test(after.replace(REASON, "")) || OPTIONAL.test(rest) || isNegated || !DEMANDS.test(sentence))
    return undefined;

  const named = before ?? without ?? pre ?? "";
  const commands = [
    ...STEPS.flatMap(([words, command]) => (phrase(`\\b(?:${words})\\b`).test(named) ? [command] : [])),
    ...prose.codeIn(named).filter(isKnownCommand).map(withoutPlaceholders),
  ];
  const language = AFTER_EDITS.exec(opening)?.[1]?.toLowerCase() ?? "code";
  const afterWriting = Object.hasOwn(LANGUAGES, language) ? LANGUAGES[language] : undefined;
  const isNarrowed = /^(?:after|for|in|on)\b/i.test(opening) && !AFTER_EDITS.test(opening);
  if (isNarrowed || (!afterWriting && !/^(?:code|any|all|making|your|every)$/.test(language))) return undefined;
  return commands.length > 0 ? { commands, afterWriting, rest } : undefined;
}

/** The checks that some words ask for. None if they leave a choice. */
export function checksIn(words: string, prose: Prose): string[] {
  // What follows "to fix it" or "which" explains, and asks for nothing more.
  const withoutAsides = words.replace(/\([^()]*\)/g, "");
  const main = prose.codeIn(withoutAsides).some(prose.isQuoted) && !/\(or /i.test(words) ? withoutAsides : words;
  const [asked = ""] = main.split(/\b(?:which|to fix|to auto|instead|not|otherwise|and fix|so that)\b/i, 1);
  if (OPTIONAL.test(asked) || phrase("§,? or |\\bor (?:run )?§").test(asked)) return [];
  const followsRun = phrase("\\brun:? §").test(asked);
  // "Run eslint" may mean a script of the project's that does so.
  const named = prose.codeIn(asked).filter((code) => code.includes(" ") || prose.isQuoted(code));
  return named.filter(
    (code, at) => isKnownCommand(code) || (followsRun && at === 0 && looksRunnable(code) && !/\.\w+$/.test(code)),
  );
}

export const isOptional = (words: string): boolean => OPTIONAL.test(words) || /\bor\b/i.test(words);

/** One condition for each step of a gate and each check. */
export function gateConditions(
  { commands, afterWriting }: Gate,
  checks: string[],
  folder: string | undefined,
): RuleCondition[] {
  const required = checks.filter(isCheck);
  if (required.length > MAX_COMMANDS) return [];
  return commands.flatMap((command) =>
    required
      .filter((check) => check !== command)
      .map((unless_after) => ({
        when: { ...(command === FINISH ? { at: FINISH } : { command }), folder, unless_after },
        afterWriting,
      })),
  );
}

/** What only shows something, has a blank to fill in, or is itself a step of git's, is no check that can pass. */
function isCheck(code: string): boolean {
  if (code.startsWith("-") || withoutPlaceholders(code) !== code || /\|\||path\/to|\$/.test(code)) return false;
  const commands = parseCommands(code).filter((command) => !isPlumbing(command));
  const isGitStep = ({ head }: { head: string }): boolean => /^(?:git (?!pull|fetch)|git$|gh )/.test(head);
  const isManagerAlone = /^(?:npm|pnpm|yarn|bun|uv|mise|cargo|npx|poetry|git|just|task)$/.test(code);
  return (
    commands.length > 0 &&
    !isManagerAlone &&
    commands.every((command) => !isReadOnly(innermost(command)) && !isGitStep(command))
  );
}
