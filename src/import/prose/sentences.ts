export interface Found {
  action: string;
  feedback: string;
  outcome?: string | undefined;
  fix?: string | undefined;
}

/** It closes with as many backticks as it opens with. Each length can be left open once, so their number is bounded. */
export const CODE_SPAN = /(?<!`)(`{1,8})[^`].*?(?<!`)\1(?!`)/;

export function sentencesOf(text: string): string[] {
  return text.split(/(?<=[.!?])(?<!\b(?:e\.g|i\.e|vs|etc)\.) (?=[\p{Lu}\ue000])/u).filter(Boolean);
}

/** A text that is one code span, without its backticks. */
export function unquoted(text: string): string {
  const [, ticks = "", code] = /^(`+)(?!`)(.*?[^`])\1\.?$/.exec(text) ?? [];
  return code === undefined || code.match(/`+/g)?.includes(ticks) ? text : code.trim();
}
