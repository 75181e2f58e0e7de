// The end of a turn, for the rules with `at`.

import { isInRepository } from "../../calls/paths.js";
import { renderBrokenRules, renderRuleNotice } from "../../render/rule.js";
import { callsForCheck } from "../../rules/match-rule.js";
import { hasPassed } from "../../rules/passed-commands.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { matchesGlob } from "../../text/glob.js";
import type { Advice } from "../agent-event.js";
import type { Effect } from "../model/effects.js";
import { MARKS } from "../model/marks.js";
import { progressIn, type Session } from "../model/session.js";
import { type Breach, type GuardSettings, mayDeny, type SessionSnapshot } from "../model/snapshot.js";
import { countedAndListed } from "./verdict-effects.js";

/** Some clients hand this to the model as a prompt, which must not be taken for the start of a turn. */
export const HELD_BACK =
  "you are about to finish, but a check that a rule asks for has not passed since your last write.";
const WHAT_TO_DO = "Run it now, or tell the user why not. You are reminded only this once.";
const MAX_RULES_SHOWN = 6;

export interface FinishSnapshot extends SessionSnapshot {
  /** The rules with `at` that are not muted. */
  rules: Breach[];
  /** The agent has been sent back in this turn already. */
  wasHeldBack: boolean;
}

/** The files of the repository that this turn has written, as far as the session still has them. */
export const writtenInTurn = ({ changes, turn_start = 0 }: Session): string[] =>
  changes.flatMap(({ step, installs, names }) => (step > turn_start && !installs ? names.filter(isInRepository) : []));

/** Starts a new turn. Nothing needs storing after one that wrote nothing. */
export function newTurn(session: Session): Effect[] {
  const { checkouts = {}, turn_start = 0, step } = session;
  const wrote = Object.values(checkouts).some(({ last_write = 0 }) => last_write > turn_start);
  return wrote ? [{ type: "saveSession", session: { ...session, turn_start: step } }] : [];
}

/** Sends an agent back, once in a turn, if it has written files and a check that they call for has not passed since. */
export function decideFinish(snapshot: FinishSnapshot, settings: GuardSettings): { result: Advice; effects: Effect[] } {
  const { session, project } = snapshot;
  const due = snapshot.wasHeldBack ? [] : rulesDue(snapshot);
  if (due.length === 0) return { result: {}, effects: newTurn(session) };
  const shown = due.slice(0, MAX_RULES_SHOWN);
  if (!mayDeny(settings))
    return {
      result: { notice: renderRuleNotice("saw a turn end without the check of", shown) },
      effects: newTurn(session),
    };

  const call = { tool: "finish", action: "the end of a turn" };
  return {
    result: {
      deny: renderBrokenRules(`${HELD_BACK} ${WHAT_TO_DO}`, shown),
      notice: renderRuleNotice("sent the agent back for the check of", shown),
    },
    effects: [
      { type: "setMarks", marks: [MARKS.heldBack(snapshot)] },
      ...countedAndListed({ project, call }, "denied", due),
    ],
  };
}

function rulesDue({ session, workspace, rules }: FinishSnapshot): Breach[] {
  const { passed, last_write = 0 } = progressIn(session, workspace);
  if (last_write <= (session.turn_start ?? 0)) return [];
  const written = writtenInTurn(session);
  const isCalledFor = ({ when, after_writing }: Breach): boolean =>
    !(when.file || when.folder || when.except || after_writing) ||
    written.some((path) => callsForCheck(when, path) && (!after_writing || matchesGlob(after_writing, path)));
  const due = rules.filter((rule) => isCalledFor(rule) && !rule.awaits?.every((check) => hasPassed(check, passed)));
  return uniqueBy(due, ({ id }) => id);
}
