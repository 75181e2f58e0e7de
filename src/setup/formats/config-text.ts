export interface Span {
  start: number;
  end: number;
}

export const lineEndOf = (text: string): string => /\r?\n/.exec(text)?.[0] ?? "\n";

export const splice = (text: string, start: number, end: number, insert = ""): string =>
  text.slice(0, start) + insert + text.slice(end);

/** Why a config is left alone. The message follows the file's name, and never quotes the file, which may hold secrets. */
export class Refusal extends Error {}
