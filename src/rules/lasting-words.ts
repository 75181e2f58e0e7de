// Whether a person's words lay down a rule for later, and do not only steer the work at hand.

/** The start of a clause that does: "never push", "from now on", "remember to". "It never ends" only describes. */
const LASTING =
  /(?:^|[.!;:\n] *|, )\W{0,3}(?:(?:please|and|also|but|no|ok|you (?:should|must)),? )*(?:(?:never|always|(?:do not|don['’]?t) ever) (?!mind|seen|been|had|heard|got|the|an?\b|\w+(?:[^e]ed|[^su]s)\b)\w|remember(?::|,? (?:to|that|we)\b))|\b(?:from now on|going forward|in (?:the )?future,)/i;
/** A longer prompt is a specification or a pasted text, and its "never" is about the thing to be built. */
const MAX_LENGTH = 1000;

export function statesLastingRule(words: string): boolean {
  const spoken = words.length > MAX_LENGTH ? "" : words.replace(/```[^`]*```|^\s*>.*|"[^"\n]*"/gm, "");
  return sentencesButQuestions(spoken).some((sentence) => LASTING.test(sentence));
}

export function sentencesButQuestions(words: string): string[] {
  return words.split(/(?<=[.!?\n])\s+/).filter((sentence) => !sentence.trim().endsWith("?"));
}
