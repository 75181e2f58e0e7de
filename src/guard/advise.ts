import type { CallSite } from "../calls/call-site.js";
import { isWatched, sanitizeCall } from "../calls/raw-calls.js";
import { renderWarning } from "../render/warning.js";
import { uniqueBy } from "../runtime/arrays.js";
import type { ObserveReply, Warning } from "../schemas/guard.js";
import type { Lesson } from "../schemas/lesson.js";
import type { ToolResult } from "../schemas/tool-call.js";
import type { Advice, AgentEvent } from "./agent-event.js";
import { toAdvice } from "./decide/advice.js";
import { decide } from "./decide/decide.js";
import { decideFinish, HELD_BACK, newTurn } from "./decide/finish.js";
import { adviceOnStatedRules } from "./decide/stated-rules.js";
import type { Committer } from "./model/effects.js";
import { MARKS, type Mark } from "./model/marks.js";
import { type Session, withNewContext } from "./model/session.js";
import type { GuardSettings } from "./model/snapshot.js";
import { type GuardStore, type Reader, runStep, type Step } from "./storage/guard-store.js";
import { loadFindingsToTell, NO_FINDINGS } from "./storage/load-findings.js";
import { loadFinishSnapshot } from "./storage/load-finish.js";
import { loadVerdictSnapshot, type PendingCall } from "./storage/load-verdict.js";

/** Calls that run side by side may each leave a text for later. Past this length, the earlier ones are dropped. */
const MAX_UNSENT_LENGTH = 3000;

type Briefing = { text: string; lessons: string[] };

/** What a hook needs of the memory between calls. Loading it takes time, and the hook before a call needs none of it. */
export interface BetweenCalls {
  /** Learns from calls that have ended. */
  observe(results: readonly ToolResult[]): Promise<ObserveReply[]>;
  briefing(): Promise<Briefing>;
  lessonsForPrompt(prompt: string): Promise<Lesson[]>;
}

/** What the guard has to say about one event of a hook: on this machine, on a server, or while that server is down. */
export async function advise(
  guard: GuardStore,
  settings: GuardSettings,
  site: CallSite,
  event: AgentEvent,
  loadBetweenCalls: () => Promise<BetweenCalls>,
): Promise<Advice | undefined> {
  const committer: Committer = { site, now: event.at ?? Date.now(), token: event.token };
  const run = <Result>(step: (reader: Reader) => Promise<Step<Result>>) => runStep(guard, committer, step);
  const texts: string[] = [];
  let stated: Advice | undefined;
  if (event.results?.length || event.start || !(event.call || event.finish)) {
    const memory = await loadBetweenCalls();
    const replies = await memory.observe(event.results ?? []);
    const offers = replies.flatMap(({ lessons }) => lessons);
    if (event.prompt && !event.prompt.includes(HELD_BACK)) await run(onTurnStart);
    if (!event.mute) {
      stated = adviceOnStatedRules(event, replies);
      texts.push(...(await run((reader) => afterCalls(reader, offers))));
      const briefing = event.start && (await memory.briefing());
      if (briefing) texts.push(await run((reader) => onContextStart(reader, event, briefing)));
      const recalled = event.prompt ? await memory.lessonsForPrompt(event.prompt) : [];
      if (recalled.length > 0) texts.push(await run((reader) => onPrompt(reader, recalled)));
    }
  }
  let advice: Advice = {};
  if (event.call && isWatched(event.call)) {
    const pending = { ...event, whole: event.call, call: sanitizeCall(event.call) };
    advice = await run((reader) => beforeCall(reader, pending, settings));
  } else if (event.finish && !site.agent) advice = await run((reader) => onFinish(reader, event, settings));

  const text = [advice.deny ?? advice.context, ...texts, stated?.context].filter(Boolean).join("\n\n");
  const all: Advice = {
    ...(stated?.notice && { notice: stated.notice }),
    ...advice,
    ...(text && { [advice.deny ? "deny" : "context"]: text }),
  };
  return Object.keys(all).length > 0 ? all : undefined;
}

async function beforeCall(
  reader: Reader,
  event: AgentEvent & PendingCall,
  settings: GuardSettings,
): Promise<Step<Advice>> {
  const { canAsk = false, warnsLate, mute, quietAfterSuccess } = event;
  const snapshot = await loadVerdictSnapshot(reader, event, settings);
  const { verdict, effects } = decide(snapshot, settings, { canAsk, canRemember: true });
  const resultIfForgotten = (): Advice =>
    toAdvice(decide(snapshot, settings, { canAsk, canRemember: false }).verdict, canAsk);
  const findings = verdict.action === "deny" ? NO_FINDINGS : await loadFindingsToTell(reader, snapshot);

  // Findings are no objection to the call, so they come with its result. So does a warning that cannot be shown now.
  const { context: warning = "", ...rest } = toAdvice(verdict, canAsk);
  const canShow = !warnsLate && !mute;
  const now = [canShow && warning, canShow && quietAfterSuccess && findings.result].filter(Boolean);
  const later = [warning, findings.result].filter((text) => text && !now.includes(text));
  const result = now.length > 0 ? { ...rest, context: now.join("\n\n") } : rest;
  const all = [...effects, ...findings.effects];
  if (later.length === 0) return { result, effects: all, resultIfForgotten };
  const { session } = effects.findLast((effect) => effect.type === "saveSession") ?? snapshot;
  const waiting = session.unsent && session.unsent.length < MAX_UNSENT_LENGTH ? [session.unsent] : [];
  const unsent = [...waiting, ...later].join("\n\n");
  return { result, effects: [...all, { type: "saveSession", session: { ...session, unsent } }] };
}

async function onTurnStart(reader: Reader): Promise<Step<void>> {
  return { result: undefined, effects: newTurn(await reader.session()) };
}

async function onFinish(reader: Reader, event: AgentEvent, settings: GuardSettings): Promise<Step<Advice>> {
  // An agent that was sent back without a note of it could be sent back for ever.
  return {
    ...decideFinish(await loadFinishSnapshot(reader, event, settings), settings),
    resultIfForgotten: () => ({}),
  };
}

/** A warning that had to wait, and the fixes for the errors that the calls ended with. */
async function afterCalls(reader: Reader, offers: readonly Warning[]): Promise<Step<string[]>> {
  const { unsent = "", ...session } = await reader.session();
  const { result, effects } = await showOnce(reader, session, "this error has been fixed before.", offers);
  return { result: [unsent, result], effects: unsent ? [...effects, { type: "saveSession", session }] : effects };
}

/** A new context has been told nothing, so it gets the briefing, and earlier denials apply to it again. */
async function onContextStart(
  reader: Reader,
  { compacted = false }: AgentEvent,
  briefing: Briefing,
): Promise<Step<string>> {
  const { site, now } = reader;
  const session = withNewContext(await reader.session(), site.agent ?? "", compacted, now);
  if (!session) return { result: "", effects: [] };
  const marks = briefing.lessons.map((id) => MARKS.briefed({ site, session }, id));
  return {
    result: briefing.text,
    effects: [
      { type: "saveSession", session },
      { type: "setMarks", marks },
    ],
  };
}

async function onPrompt(reader: Reader, lessons: readonly Lesson[]): Promise<Step<string>> {
  const session = await reader.session();
  const markOf = ({ id }: Lesson): Mark => MARKS.briefed({ site: reader.site, session }, id);
  const briefed = await reader.marks(lessons.map(markOf));
  const unbriefed = lessons.filter((lesson) => !briefed.has(markOf(lesson)));
  return showOnce(reader, session, "past lessons that may bear on this request.", unbriefed);
}

/** The text of those lessons that the context has not been shown yet. */
async function showOnce(
  reader: Reader,
  session: Session,
  headline: string,
  lessons: readonly (Warning | Lesson)[],
): Promise<Step<string>> {
  const markOf = (lesson: Warning | Lesson): Mark => MARKS.shown({ site: reader.site, session }, lesson);
  const shown = await reader.marks(lessons.map(markOf));
  const unshown = uniqueBy(lessons, markOf).filter((lesson) => !shown.has(markOf(lesson)));
  if (unshown.length === 0) return { result: "", effects: [] };
  return { result: renderWarning(headline, unshown), effects: [{ type: "setMarks", marks: unshown.map(markOf) }] };
}
