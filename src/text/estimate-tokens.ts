import { memoizeByText } from "./memoize.js";

const PIECE = / ?[A-Z]?[a-z]+| ?[A-Z]+|\d{1,3}|\s+|"[:,]"?| ?[!-/:-@[-`{-~]{1,2}|./gsu;

/**
 * About how many tokens a language model reads in a text, erring on the high side.
 * A real tokenizer would take longer to load than a recall takes to run, and each model has its own.
 */
export function estimateTokens(text: string): number {
  let tokens = 0;
  for (const piece of text.match(PIECE) ?? []) tokens += cachedTokensIn(piece);
  return Math.ceil(tokens);
}

const cachedTokensIn = memoizeByText(32_000, (piece) => tokensIn(piece.trimStart() || piece));

function tokensIn(piece: string): number {
  if (/^[A-Z]?[a-z]+$/.test(piece)) {
    const pronounceable = piece.length < 3 || (/[aeiouy]/i.test(piece) && !/[^aeiouy]{4}/i.test(piece));
    return pronounceable ? Math.max(1.1, piece.length / 6) : piece.length / 1.8;
  }
  if (/^[A-Z]+$/.test(piece)) return Math.max(1, piece.length / 1.8);
  if (/^\s+$/.test(piece)) return Math.max(1, piece.length / 8);
  if (piece.charCodeAt(0) < 0x80) return piece.length === 2 && piece[0] !== '"' ? 1.4 : 1;
  return Math.max(1, Buffer.byteLength(piece) - 1);
}
