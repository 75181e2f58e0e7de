export interface Span {
  start: number;
  end: number;
}

export const lineEndingOf = (text: string): string => /\r?\n/.exec(text)?.[0] ?? "\n";

export const splice = (text: string, start: number, end: number, insert = ""): string =>
  text.slice(0, start) + insert + text.slice(end);

/** Why a config cannot be edited, to follow the file's name. It never quotes the file, which may hold secrets. */
export class ConfigError extends Error {}
