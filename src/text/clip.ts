const CLIP_MARK = " […] ";
const SPLIT_SURROGATE = /^[\udc00-\udfff]|[\ud800-\udbff]$/g;

/** At most `length` characters: the head and the tail, where a long output says what went wrong. */
export function clip(text: string, length: number): string {
  if (text.length <= length) return text;
  const half = Math.max(1, Math.floor((length - CLIP_MARK.length) / 2));
  return [text.slice(0, half), text.slice(-half)].map((part) => part.replace(SPLIT_SURROGATE, "")).join(CLIP_MARK);
}

/** As `clip`, for a limit on the UTF-8 size. */
export function clipBytes(text: string, bytes: number): string {
  let kept = clip(text, bytes);
  while (Buffer.byteLength(kept) > bytes) kept = clip(text, Math.floor(kept.length * 0.8));
  return kept;
}

export function isClipped(text: string): boolean {
  return text.includes(CLIP_MARK);
}
