/** Closes with as many backticks as it opens with. At most 8, since each length that is left open costs a scan of the text. */
const CODE_SPANS = /(?<!`)(`{1,8})[^`].*?(?<!`)\1(?!`)/g;

/** The text with the inside of each code span hidden and its length unchanged, so that no pattern matches in code. */
export function maskCode(text: string): string {
  return text.replace(CODE_SPANS, (span) => `\`${"x".repeat(span.length - 2)}\``);
}

/** The code of a text that is one code span or one fenced block. Any other text is returned unchanged. */
export function unwrapCode(text: string): string {
  const [first = "", ...rest] = text.split("\n");
  const fence = /^(?:`{3,}(?=[^`]*$)|~{3,})/.exec(first)?.[0];
  if (fence) {
    const end = rest.findIndex((line) => line.trim().startsWith(fence) && /^(.)\1+$/.test(line.trim()));
    return end === rest.length - 1 ? rest.slice(0, -1).join("\n") : text;
  }
  const [, ticks = "", code] = /^(`+)(?!`)(.*?[^`])\1\.?$/.exec(text) ?? [];
  return code === undefined || code.match(/`+/g)?.includes(ticks) ? text : code.trim();
}
