import { type CallSite, workspaceOf } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import type { OfflineRules } from "../../schemas/hook.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import type { Store, Tx } from "../../store/store.js";
import { type Committer, type Effect, isOfSession } from "../model/effects.js";
import type { Mark } from "../model/marks.js";
import { advanceSession, type Session } from "../model/session.js";
import { commitEffects } from "./commit.js";
import { type Knowledge, knowledgeInStore } from "./knowledge.js";
import { knowledgeInCopy } from "./saved-rules.js";
import { loadMarks, loadSession } from "./state.js";

/** Where the guard keeps its state, and what it falls back on when that fails. */
export interface GuardStore {
  store: Store;
  /** While a server is down, the hook's copy of its rules. Then `store` holds only sessions and marks. */
  savedRules?: OfflineRules;
  /** The session's latest results that wait in a queue, because the store could not be written. */
  queuedResults?(): readonly ToolResult[];
  /** Takes the marks that the store cannot, so that a denied call is still known when it is repeated. */
  spare?: SpareMarks;
  onWriteFailure?(error: unknown): void;
}

export interface SpareMarks {
  /** Those of some marks that are set. */
  load(marks: readonly Mark[]): Promise<Mark[]>;
  /** Gives whether they could be stored. */
  save(marks: readonly Mark[]): Promise<boolean>;
}

/** What one transaction can read for a call site. */
export interface Reader extends Committer {
  tx: Tx;
  knowledge: Knowledge;
  session(): Promise<Session>;
  /** Those of some marks that are set. */
  marks(marks: readonly Mark[]): Promise<Set<Mark>>;
}

export function readerOf(tx: Tx, { site, now, token }: Committer, guard: Omit<GuardStore, "store"> = {}): Reader {
  const { savedRules, queuedResults, spare } = guard;
  return {
    tx,
    site,
    now,
    token,
    knowledge: savedRules ? knowledgeInCopy(savedRules, now) : knowledgeInStore(tx, site.project, now),
    session: async () => withResults(await loadSession(tx, site), site, queuedResults?.() ?? []),
    async marks(marks) {
      if (marks.length === 0) return new Set();
      return new Set([...(await loadMarks(tx, marks)), ...((await spare?.load(marks)) ?? [])]);
    },
  };
}

/** A session after some calls that nothing is learned from. Rules need to know what they wrote, and what passed. */
export function withResults(session: Session, site: CallSite, results: readonly ToolResult[]): Session {
  return results
    .filter(({ rejected }) => !rejected)
    .reduce((before, result) => advanceSession(before, parseCall(result, workspaceOf(site, [])), result), session);
}

/** What one step of the guard has worked out. */
export interface Step<Result> {
  result: Result;
  effects: Effect[];
  /** The result that holds in its place if not even the step's marks can be kept. */
  resultIfForgotten?(): Result;
}

/**
 * Runs a step, and commits its effects. Most steps have none, and for those it only reads. If the store cannot be
 * written, the result holds all the same.
 */
export async function runStep<Result>(
  guard: GuardStore,
  committer: Committer,
  step: (reader: Reader) => Promise<Step<Result>>,
): Promise<Result> {
  const first = await guard.store.read((tx) => step(readerOf(tx, committer, guard)));
  if (first.effects.length === 0) return first.result;
  try {
    // Run again under the lock, since calls that run side by side change the same state.
    return await guard.store.write(async (tx) => {
      const { result, effects } = await step(readerOf(tx, committer, guard));
      await commitEffects(tx, committer, guard.savedRules ? effects.filter(isOfSession) : effects);
      return result;
    });
  } catch (error) {
    guard.onWriteFailure?.(error);
    const marks = first.effects.flatMap((effect) => (effect.type === "setMarks" ? effect.marks : []));
    return (await guard.spare?.save(marks)) ? first.result : (first.resultIfForgotten?.() ?? first.result);
  }
}
