import { describeWhen } from "../render/rule.js";
import type { Lesson } from "../schemas/lesson.js";
import type { When } from "../schemas/vocabulary.js";
import { extractCommand, isCommand } from "../text/command.js";
import { shortHash } from "../text/fingerprint.js";

/** How many rules are enforced from lessons, and how many from instruction files. */
export const MAX_RULES = 1000;

/** Which calls a rule stops: a `when`, and the details that a sentence can state but a `when` cannot. */
export interface RuleCondition {
  when: When;
  /** The commands that the rule names as the right way. They never break it. */
  allowed?: string[];
  /** Which writes count. By default all do. */
  writes?: "creating" | "changing" | "deleting";
  /** `content` counts only as whole words outside comments, or only in a line that imports it. */
  contentAs?: "code" | "import";
  /** `command` counts only with no further arguments. */
  bare?: boolean;
  /** It holds only in a session that has written a file which fits this glob. */
  afterWriting?: string;
  /** It was read from a sentence, whose writer did not think of `git tag --list` when they forbade `git tag`. */
  isFromProse?: boolean;
  /** What nearer instruction files permit, each in its `folder`. The rule does not hold for that. */
  overriddenBy?: When[];
}

/** A condition, with the line of an instruction file and the words that it comes from. */
export interface CompiledRule extends RuleCondition {
  line: number;
  quote: string;
  /** If a model made it of its line: that translation, as it was given. */
  translation?: Translation;
}

/** The same, with the file that it stands in. */
export interface FileRule extends CompiledRule {
  /** As it is shown: relative to the repository or, for the user's own files, beginning with `~`. */
  file: string;
  /** It is from one of the user's own files, and so also holds outside the repository. */
  isGlobal?: boolean;
  /** That of its file. A file overrides those that are less near. */
  nearness: number;
}

/** A `when` that was given for one line of an instruction file. */
export interface Translation {
  /** A hash of the line's text, so that the translation ends when the line changes. */
  key: string;
  when: When;
}

/** Rules that stop the same calls share an id, so that a rule which stands in two files is denied, and muted, once. */
export function ruleId({ when, writes, bare = false }: RuleCondition): string {
  // Mutes are stored by id, so the id of a rule without the newer fields must stay what it was before they came.
  const { command, file, content, tool, branch, folder, unless_after, without, argument, at } = when;
  const first = [command, file, content, tool, branch, folder, unless_after, writes].map((value) => value ?? "");
  const newer = without || argument || at ? [without, argument, at] : [];
  return `r${shortHash(JSON.stringify([...first, bare, ...newer]))}`;
}

/** The entries of a value that is one list, as in `{scripts/,*.test.ts}`. Any other value is its own only entry. */
function entriesIn(value: string | undefined): string[] {
  const listed = /^\{((?:\{[^{}]*\}|[^{}])*)\}$/.exec(value ?? "")?.[1];
  if (!listed) return value ? [value] : [];
  return (listed.match(/(?:\{[^{}]*\}|[^,])+/g) ?? []).map((entry) => entry.trim()).filter(Boolean);
}

/** A list in braces. `stash@{0}`, `${a,b}` and JSON are no lists. */
const LIST = /(?<![$@])\{([^{}"']*,[^{}"']*)\}/;
/** Lists multiply, so a value that would have more choices than this is taken as it is written. */
const MAX_CHOICES = 64;

/** Everything that a field's value can mean: `git {add,commit}` is `git add` and `git commit`. */
export function choicesIn(value: string | undefined): string[] {
  const entries = entriesIn(value);
  let choices = entries;
  while (choices.some((choice) => LIST.test(choice))) {
    choices = choices.flatMap((choice) => {
      const items = LIST.exec(choice)?.[1]?.split(",");
      return items?.map((item) => choice.replace(LIST, () => item.trim()).trim()) ?? choice;
    });
    if (choices.length > MAX_CHOICES) return entries;
  }
  return choices;
}

/** One field's value for some choices. */
export function anyOf(...values: (string | undefined)[]): string | undefined {
  const choices = [...new Set(values.flatMap(entriesIn))];
  return choices.length > 1 ? `{${choices.join(",")}}` : choices[0];
}

/** A file's rule as it is listed and as a denial shows it. */
export function summarizeFileRule(rule: FileRule) {
  const { when, quote, file, line, translation } = rule;
  // The grammar's "in production code" is a long list of globs, and the quote says it better.
  const stops = describeRule(translation ? rule : { ...rule, when: { ...when, except: undefined } });
  return { id: ruleId(rule), when, stops, quote, source: `${file}:${line}` };
}

/** The calls that a rule stops, in words. */
export function describeRule({ when, writes, contentAs, bare, afterWriting }: RuleCondition): string {
  let words = describeWhen(when);
  if (writes) words = words.replace(/^writing to/, writes);
  if (contentAs === "import") words = words.replace(/^writing/, "importing");
  if (contentAs) words = words.replace(" into `**`", " into code");
  if (bare) words += ", with no further arguments";
  return afterWriting ? `${words}, once \`${afterWriting}\` was written` : words;
}

/** A line that may be a rule, and that the grammar has not understood, or only in part. */
export interface UnclearLine {
  line: number;
  text: string;
}

export interface CompiledFile {
  rules: CompiledRule[];
  unclear: UnclearLine[];
  /** The files that it takes in with `@path`. */
  imports: string[];
  /** What it recommends or allows, which overrides a farther file's rule against that. */
  permits: When[];
  /** The translations that `share` has written into it. */
  shared: Translation[];
  /** Each heading, item or paragraph, as its first line, its last, and the key that a translation of it has. */
  blocks: [first: number, last: number, key: string][];
}

/** A lesson's rule as it is listed and as a denial shows it. The quote is the lesson's correction, and its fix. */
export function summarizeLessonRule({ id, feedback, fix }: Lesson, when: When) {
  const quote = [feedback, fix].filter(Boolean).join(" → ");
  return { id: ruleId({ when }), when, stops: describeRule({ when }), quote, source: `lesson ${id}` };
}

/** The commands that a fix names as the right way. A fix that goes on to say what not to do counts up to there. */
export function commandsNamedIn(fix: string | null): string[] {
  const [advice = ""] = (fix ?? "").split(/\b(?:not|never|instead of|rather than|don['’]t)\b/i, 1);
  const quoted = [...advice.matchAll(/`([^`\n]{1,300})`/g)].map(([, code]) => code as string);
  const plain = extractCommand(advice.trim());
  return quoted.length > 0 ? quoted.slice(0, 8) : isCommand(plain) ? [plain] : [];
}
