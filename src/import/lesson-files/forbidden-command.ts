// The guard makes its cue from a lesson's action, so a command that an entry forbids is also given as that.

import { isKnownCommand, looksRunnable } from "../../rules/files/code-names.js";
import { isCommand } from "../../text/command.js";

const COMMAND = "`(?<code>[^`]{1,300})`";
const NEVER =
  "(?:please )?(?:(?:you )?(?:do not|don['’]t|never|must not|should not|shouldn['’]t)(?: ever)?|avoid|stop)";
const VERB = "(?<verb>(?:run|running|use|using|call|calling) )";
const CLAUSE_END = String.raw`(?=[;:]|[.!,](?: |$)| [—–(-]+ |—| \(| (?:because|since|otherwise|here)\b|$)`;

/** Each pattern is matched at the start of the advice, or after a short title. */
const atStart = (source: string): RegExp =>
  new RegExp(`^(?:[^\\p{L}\`]{1,4}|[\\p{L} /-]{1,30}(?::| [—–-]) )??${source}`, "iu");

const BANS = [
  `${NEVER} ${VERB}?${COMMAND}(?<condition>[\\p{L} ,]*?)${CLAUSE_END}`,
  `${NEVER} ${VERB}?(?<words>[^\`]{3,120}?)${CLAUSE_END}`,
].map(atStart);
const FAILS = "fails|failed|breaks|broke|crashes|crashed|hangs|throws|errors|times out|deletes|overwrites|wipes";
const WARNINGS = [
  `instead of ${VERB}?${COMMAND}`,
  `(?:always )?(?:use|run|prefer|call) (?:(?![.;] ).){1,200}? (?:instead of|rather than|over|not|never) ${VERB}?${COMMAND}[\\p{L} ,]*?${CLAUSE_END}`,
  `(?:always|remember to|make sure to) [^.;]{1,200}? before ${VERB}?${COMMAND}${CLAUSE_END}`,
  `${VERB}?${COMMAND} (?:${FAILS}|(?:does not|doesn['’]t|did not|didn['’]t|won['’]t) work)\\b`,
  `${COMMAND} (?:→|⇒|->|=>|[—–-] (?:error|why|problem):)`,
  `[❌✗✘🚫] ?${COMMAND}`,
].map(atStart);

/**
 * The command that advice such as "Never run `npm install`; use `pnpm install`" opens by forbidding.
 * `how`: whether only an outright ban counts, or also one with a condition, as in "Never run `git push` on main".
 */
export function forbiddenCommand(advice: string, how: "outright" | "at all"): string | undefined {
  const [opening = ""] = advice
    .slice(0, 1000)
    .replace(/(`[^`]*`)|\*\*/g, "$1")
    .split("\n");
  for (const pattern of how === "outright" ? BANS : [...BANS, ...WARNINGS]) {
    const { code, words, condition, verb = "" } = pattern.exec(opening)?.groups ?? {};
    if (how === "outright" && condition) continue;
    if (code && (isKnownCommand(code) || (looksRunnable(code) && (/^run/i.test(verb) || /^\S+ \S|^\w+-/.test(code)))))
      return code;
    // Without backticks, only a flag or the word "run" tells a command from a sentence that starts with "make" or "go".
    if (
      words &&
      isCommand(words) &&
      (/^run/i.test(verb) || / -/.test(words) || (verb !== "" && words.split(" ").length <= 2))
    )
      return words;
  }
  return undefined;
}
