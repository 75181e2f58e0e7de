import { isOwnReply } from "../blame/families/expected.js";
import type { CallSite } from "../calls/call-site.js";
import { sanitizePrompt, toObserveRequest } from "../calls/raw-calls.js";
import type { Context } from "../lessons/context.js";
import { shownRecords } from "../lessons/provenance.js";
import { renderBriefing } from "../render/briefing.js";
import { renderWarning } from "../render/warning.js";
import type { ObserveReply, ObserveRequest, Warning } from "../schemas/guard.js";
import type { Lesson } from "../schemas/lesson.js";
import type { RecallReply, RecallRequest } from "../schemas/recall.js";
import { lessonsById } from "../store/queries/lessons.js";
import type { Tx } from "../store/store.js";
import type { AgentEvent } from "./agent-event.js";
import { buildBriefing } from "./briefing/briefing.js";
import { addCuesToOldImports, isNoise } from "./briefing/older-lessons.js";
import { contextMarks } from "./state/marks.js";
import { withNewContext } from "./state/session.js";
import { loadSession, saveSession } from "./state/stored-state.js";

interface GuardMemory {
  context: Context;
  memory: {
    observe(request: ObserveRequest): Promise<ObserveReply>;
    recall(request: RecallRequest): Promise<RecallReply>;
  };
}

/**
 * Learns from the calls that have ended. Gives the texts for the model: known fixes, the briefing, a prompt's lessons.
 */
export async function betweenCalls(open: GuardMemory, site: CallSite, event: AgentEvent): Promise<string[]> {
  const now = event.at ?? open.context.now();
  const { onDisk: _, machine, ...where } = site;
  const about = { ...where, machine: machine || undefined, source: "hook", at: new Date(now) } as const;
  const offers: Warning[] = [];
  for (const result of event.results ?? []) {
    const request = toObserveRequest(result, about);
    if (request) offers.push(...(await open.memory.observe(request)).lessons);
  }
  if (event.mute) return [];
  return [
    ...(await textsAfterCalls(open.context, site, offers, now)),
    event.start ? await briefAtStart(open.context, site, event.compacted ?? false, now) : "",
    event.prompt ? await lessonsForPrompt(open, site, event.prompt, now) : "",
  ];
}

/** The lessons that a context has not been shown, now marked as shown. One that has gained a fix is shown again. */
async function takeUnshown<Shown extends Pick<Warning, "id" | "fix">>(
  tx: Tx,
  site: CallSite,
  lessons: readonly Shown[],
  now: number,
): Promise<Shown[]> {
  const told = contextMarks(tx, site, await loadSession(tx, site));
  const unshown: Shown[] = [];
  for (const lesson of lessons) if (await told.add(`shown ${lesson.id} ${lesson.fix}`, now)) unshown.push(lesson);
  return unshown;
}

async function textsAfterCalls({ store }: Context, site: CallSite, offers: Warning[], now: number): Promise<string[]> {
  if (offers.length === 0 && !(await store.read((tx) => loadSession(tx, site))).unsent) return [];
  return store.write(async (tx) => {
    const { unsent = "", ...session } = await loadSession(tx, site);
    if (unsent) await saveSession(tx, site, session, now);
    const unshown = await takeUnshown(tx, site, offers, now);
    return [unsent, unshown.length > 0 ? renderWarning("this error has been fixed before.", unshown) : ""];
  });
}

/** A new context has been told nothing, so it gets the briefing, and earlier denials apply to it again. */
async function briefAtStart(context: Context, site: CallSite, compacted: boolean, now: number): Promise<string> {
  const agent = site.agent ?? "";
  const isNew = await context.store.write(async (tx) => {
    const session = withNewContext(await loadSession(tx, site), agent, compacted, now);
    if (!session) return false;
    await saveSession(tx, site, session, now);
    if (!agent) await addCuesToOldImports(tx, site, now);
    return true;
  });
  const lessons = isNew ? await buildBriefing(context, site.project, site, now) : [];
  if (lessons.length === 0) return "";
  await context.store.write(async (tx) => {
    const told = contextMarks(tx, site, await loadSession(tx, site));
    for (const { id } of lessons) await told.add(`briefed ${id}`, now);
  });
  return renderBriefing(lessons);
}

async function lessonsForPrompt(
  { memory, context }: GuardMemory,
  site: CallSite,
  prompt: string,
  now: number,
): Promise<string> {
  const query = sanitizePrompt(prompt);
  // "yes" and "go on" ask for nothing.
  if (isOwnReply(query) || (query.length < 12 && /^\p{ASCII}*$/u.test(query))) return "";
  const { lessons } = await memory.recall({ query, project: site.project, limit: 3, max_tokens: 600, unasked: true });
  if (lessons.length === 0) return "";
  return context.store.write(async (tx) => {
    const told = contextMarks(tx, site, await loadSession(tx, site));
    const ids = lessons.map(({ id }) => id);
    const states = await lessonsById(tx, ids);
    const worthSaying: Lesson[] = [];
    for (const lesson of lessons.filter(({ marked_wrong }) => !marked_wrong)) {
      const state = states.get(lesson.id);
      const [record] = state ? await shownRecords(tx, [state]) : [];
      if (state && record && !isNoise(state, record, site.machine) && !(await told.has(`briefed ${lesson.id}`)))
        worthSaying.push(lesson);
    }
    const unshown = await takeUnshown(tx, site, worthSaying, now);
    return unshown.length > 0 ? renderWarning("past lessons that may bear on this request.", unshown) : "";
  });
}
