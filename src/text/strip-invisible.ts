// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding control characters is this file's job

const TERMINAL_ESCAPE = /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b[ -/]{0,2}[0-~]/g;
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g;
// Format characters (bidi overrides, zero-width marks, Unicode tags), fillers and variation selectors
// can carry text that a model reads and a person does not see.
const INVISIBLE = /[\p{Cf}\u115f\u1160\u3164\uffa0]|[\ufe00-\ufe0d]|[\u{e0100}-\u{e01ef}]/gu;
// Emoji sequences and the Arabic and Indic scripts are spelled with a joiner between two visible characters.
const NEEDS_JOINER = /^[^\p{ASCII}\p{Cf}][\u200c\u200d][^\p{ASCII}\p{Cf}]$/u;
const LONE_SURROGATE = /\p{Cs}/gu;

/** The text as a person would see it: no terminal escapes, control or invisible characters. */
export function stripInvisible(text: string): string {
  if (!/[^\t\n -~]/.test(text)) return text.trim();
  return text
    .replace(LONE_SURROGATE, "\ufffd")
    .replace(TERMINAL_ESCAPE, "")
    .replace(/\r\n?|[\u0085\u2028\u2029]/g, "\n")
    .replace(CONTROL, "")
    .replace(INVISIBLE, (mark: string, at: number, whole: string) =>
      at > 0 && NEEDS_JOINER.test(whole.slice(at - 1, at + 2)) ? mark : "",
    )
    .trim();
}
