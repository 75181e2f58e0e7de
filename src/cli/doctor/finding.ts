import { errorMessage } from "../../runtime/errors.js";
import type { IntegrityReport } from "../../store/maintenance/integrity.js";

/** The result of one check. A `problem` means that the store is not sound; all else that is amiss is `advice`. */
export interface Finding {
  check: string;
  status: "ok" | "advice" | "problem";
  message: string;
  /** What to do about it. */
  remedy?: string;
}

export interface StoreCheck {
  findings: Finding[];
  /** None, if there is no store yet or it cannot be read. */
  examined?: IntegrityReport | undefined;
}

export const ok = (check: string, message: string): Finding => ({ check, status: "ok", message });

const withRemedy =
  (status: Finding["status"]) =>
  (check: string, message: string, remedy: string): Finding => ({ check, status, message, remedy });

export const advice = withRemedy("advice");
export const problem = withRemedy("problem");

/** An error's first sentence says what happened, and the rest what to do. */
export function problemOf(check: string, error: unknown, moreAdvice = ""): Finding {
  const message = errorMessage(error);
  const [, what = message, remedy = ""] = /^(.*?)\. ([A-Z].*)$/s.exec(message) ?? [];
  return problem(check, what, `${remedy} ${moreAdvice}`.trim() || "Mend that, and run doctor again.");
}
