import type { Lesson } from "../../schemas/lesson.js";
import { isCommand } from "../../text/command.js";
import { commandIn } from "../teach.js";

/** A lesson's rule in its own words: the correction, and the fix. */
export const quoteOf = ({ feedback, fix }: Pick<Lesson, "feedback" | "fix">): string =>
  fix ? `${feedback} → ${fix}` : feedback;

/** The commands that a fix names as the right way. A fix that goes on to say what not to do counts up to there. */
export function commandsNamedIn(fix: string | null): string[] {
  const [advice = ""] = (fix ?? "").split(/\b(?:not|never|instead of|rather than|don['’]t)\b/i, 1);
  const quoted = [...advice.matchAll(/`([^`\n]{1,300})`/g)].map(([, code]) => code as string);
  const plain = commandIn(advice.trim());
  return quoted.length > 0 ? quoted.slice(0, 8) : isCommand(plain) ? [plain] : [];
}
