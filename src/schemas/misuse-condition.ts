export const MISUSE_TESTS = [
  "present",
  "missing",
  "type",
  "over",
  "under",
  "longer",
  "unlisted",
  "shape",
  "affix",
] as const;

/** When a part of a call is wrong. `blame/general/misuse.ts` has what each test does with the lists. */
export interface MisuseCondition {
  test: (typeof MISUSE_TESTS)[number];
  /** What has failed, such as types or shapes, and what has worked or is allowed. */
  bad: string[];
  good: string[];
  /** The subcommands under which it has been seen. */
  within: string[];
}

/** It is checked by hand, since the hook before a call does without zod. */
export function isMisuseCondition(given: unknown): given is MisuseCondition {
  const { test, bad, good, within } = Object(given);
  const isTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === "string");
  return MISUSE_TESTS.includes(test) && [bad, good, within].every(isTexts);
}
