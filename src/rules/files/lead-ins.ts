import type { MarkdownBlock } from "../../text/markdown-blocks.js";
import { type Gate, gateIn, isOptional } from "./prerequisites.js";
import { type RuleScope, scopeOf, scopeOfTitle } from "./scope.js";
import { clausesOf, type Prose, phrase } from "./sentences.js";

/** What a heading, a paragraph that ends with a colon, or a list item passes on to what stands under it. */
export interface Inherited {
  scope: RuleScope;
  /** It holds only in some cases, so nothing under it is a rule. */
  isConditional?: boolean;
  /** The words that each item goes on from: "never", or "never edit". */
  prohibition?: string | undefined;
  gate?: Gate | undefined;
  /** The words that set up the prohibition or the gate, without which an item's own would mislead. */
  lead?: string | undefined;
}

/** Words that make what follows hold only in some cases: "If CI fails, …", "On Windows:", "Examples", a question. */
const CONDITION =
  /^(?:only )?(?:if|when|whenever|while|during|unless|once|in case|on (?:windows|macos|linux|ci)|in (?:ci|docker|production|(?:the |a )?(?:sandbox|container|worktree)))\b|^(?:bad |good )?examples?\b|\b(?:windows|macos|linux|ci)[- ](?:only|specific)|^(?:for|in|inside) .*:$|\?$/i;
/** A condition that holds whenever an agent is at work: "When making changes in this repo, …". */
const ALWAYS_TRUE =
  /^(?:when|while|whenever) (?:you(?:'re| are)? )?(?:working|contributing|writing|making|editing|developing|coding|committing|using git)(?: (?:new |any )?(?:code|changes))?(?: (?:in|on|with|to) (?:this|the) (?:repo\w*|project|codebase|code))?(?=[,:]|$)/i;
/** "Never", "things to avoid", "do not edit these generated files", each with the words that may narrow it. */
const FORBIDDING_TITLE = phrase(
  "(?:^(?:\\w+ )?|\\b(?:you|agents?|things|what|files|directories|commands|patterns|that) (?:must |should |to |you )*)",
  "(?:never|do not|don'?ts?|not|avoid)(?: to| ever| manually| directly| be)*",
  "(?: (?:hand-)?(do|run|execute|use|edit|modif(?:y|ied)|touch|change|commit|create|add|include|delete|remove|import|write)(?:e?d)?(?:(?: or|,) \\w+)*",
  "((?: (?!in\\b|for\\b|to\\b|without|unless|directly|manually|by\\b|on\\b)[\\w/-]+){0,5})|( (?:these|this|the following)(?: \\w+)?))?",
  "( (?:in|for|to|on|without|unless|directly|manually|by)\\b.*)?$",
);
/** A title over a list of banned things: "Forbidden commands", "Mistakes to avoid", "The following are banned". */
const NAMES_BANNED =
  /^(?:(?:strictly |absolutely )?(?:forbidden|prohibited|banned|disallowed|not allowed|anti-?patterns?)(?: (?:commands?|actions?|patterns?|practices?|operations?|tools?|apis?|git \w+|to avoid))?|(?:common )?(?:mistakes|pitfalls) to avoid|(?:the following|these)(?: \w+){0,2} (?:are|is) (?:strictly )?(?:forbidden|prohibited|banned|not allowed))$/i;
/** A title over a list of files that must not be edited: "Protected files". */
const NAMES_PROTECTED = /^(?:protected|read-only|off-limits|forbidden) (?:files|paths|directories)$/i;

/**
 * A paragraph that leads on to required checks, and leaves no choice: "Run the following:", "Make sure these pass:".
 */
const POINTS_TO_CHECKS =
  /^(?!.*\b(?:optional\w*|alternativ\w*|individual\w*|or|can|may|for|also)\b)(?:.*\b(?:these|the following)\b|(?:always |you must )?(?:run|ensure|verify|make sure)\b)/i;

export function isConditional(words: string, prose: Prose): boolean {
  const [opening = ""] = words.split(/[,:]/, 1);
  return CONDITION.test(words) && !ALWAYS_TRUE.test(words) && !scopeOf(opening.replace(/^when working /i, ""), prose);
}

/** Takes off the front of a sentence what holds whenever an agent is at work. */
export const withoutAlwaysTrue = (sentence: string): string =>
  sentence
    .replace(ALWAYS_TRUE, "")
    .replace(/^when working (?=in )/i, "")
    .replace(/^[,:] /, "");

/** If a title forbids all that stands under it: the words to put before an item, and where that holds. */
export function prohibitionIn(title: string, prose: Prose): { words: string; scope: RuleScope } | undefined {
  const words = title
    .replace(/^\d+[.)] /, "")
    .replace(/:$/, "")
    .trim();
  if (NAMES_PROTECTED.test(words)) return { words: "never edit", scope: {} };
  if (NAMES_BANNED.test(words)) return { words: "never", scope: {} };
  const [found, verb = "do", objects = "", , qualifiers = ""] = FORBIDDING_TITLE.exec(words) ?? [];
  if (!found || /\b(?:do'?s? (?:and|&|\/)|if|when|why)\b/i.test(words)) return undefined;
  // Under "Never use mocks" or "Do not add dependencies", the names may as well be those of the right way.
  const pointsAhead =
    /^$|\b(?:these|those|this|following|below|files|directories|paths|artifacts|commands|like|such as)\b/i.test(
      objects,
    );
  const scope = pointsAhead && scopeOf(qualifiers, prose);
  return scope ? { words: /^do$/i.test(verb) ? "never" : `never ${verb}`, scope } : undefined;
}

/** What a block passes on to the blocks under it, given what it has inherited itself. */
export function inheritedFrom(block: MarkdownBlock, prose: Prose, outer: Inherited): Inherited {
  const last = (prose.sentences.at(-1) ?? "").replace(/^\d+[.)]? /, "");
  const titles = clausesOf(last.replace(/ ?\(([^()]*)\)/g, "; $1")).filter(Boolean);
  const prohibition = prohibitionIn(titles.at(-1) ?? "", prose) ?? prohibitionIn(titles[0] ?? "", prose);
  const gate = prose.sentences.map((sentence) => gateIn(sentence, prose)).findLast(Boolean);
  const isOpposite = /^(?:do|always|instead|allowed|ok|good|correct|safe|use|ask first|exceptions?)\b/i.test(last);
  const isTitle = block.type === "heading";
  const leadsToChecks =
    block.type === "item"
      ? /:$/.test(last) && !isOptional(last) && !/^for /i.test(last)
      : !isTitle && POINTS_TO_CHECKS.test(last);
  return {
    lead:
      prohibition || gate
        ? block.text.replace(/:?\W{0,3}$/, (end) => (end.includes(":") ? end : `${end}:`))
        : outer.lead,
    scope: { ...outer.scope, ...scopeOfTitle(last, prose), ...prohibition?.scope },
    isConditional: outer.isConditional || prose.sentences.some((sentence) => isConditional(sentence, prose)),
    prohibition: prohibition?.words ?? (isOpposite || isTitle || block.type === "item" ? undefined : outer.prohibition),
    // "CI fails if you skip these:" under "Before every commit" leads on to the same checks.
    gate: gate ?? (leadsToChecks ? outer.gate : undefined),
  };
}

/** Keeps track of what each block stands under, as a file is read from its top. */
export function outlineTracker(top: Inherited): (block: MarkdownBlock, prose: Prose) => Inherited {
  const headings: { depth: number; passes: Inherited }[] = [];
  let leadIn: Inherited | undefined;
  let items: typeof headings = [];
  return (block, prose) => {
    if (block.type === "heading") {
      while ((headings.at(-1)?.depth ?? 0) >= block.depth) headings.pop();
      const inherited = headings.at(-1)?.passes ?? top;
      headings.push({ depth: block.depth, passes: inheritedFrom(block, prose, inherited) });
      [leadIn, items] = [undefined, []];
      return { ...inherited, prohibition: undefined, gate: undefined };
    }
    const section = headings.at(-1)?.passes ?? top;
    items = items.filter(({ depth }) => depth < block.depth);
    if (block.type === "item") {
      const inherited = items.at(-1)?.passes ?? leadIn ?? section;
      items.push({ depth: block.depth, passes: inheritedFrom(block, prose, inherited) });
      return inherited;
    }
    if (items.length > 0 || block.type === "row") return items.at(-1)?.passes ?? leadIn ?? section;
    // A line in bold is a heading in all but name.
    leadIn = /:\W{0,3}$|^\W{0,3}\*\*[^*]+\*\*$/.test(block.text) ? inheritedFrom(block, prose, section) : undefined;
    return section;
  };
}
