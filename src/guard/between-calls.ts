import type { Context } from "../lessons/context.js";
import { renderBriefing } from "../render/briefing.js";
import { renderWarning } from "../render/warning.js";
import type { ObserveReply, ObserveRequest, Warning } from "../schemas/guard.js";
import type { Lesson } from "../schemas/lesson.js";
import type { RecallReply, RecallRequest } from "../schemas/recall.js";
import { lessonsById } from "../store/queries/lessons.js";
import type { Tx } from "../store/store.js";
import type { AgentEvent } from "./agent-event.js";
import { briefing } from "./briefing.js";
import { isEcho } from "./families/expected.js";
import { isNoise, teachOlderImports } from "./older-lessons.js";
import { shownRecords } from "./provenance.js";
import { observationOf, queryFor } from "./raw-calls.js";
import { withLatest } from "./session.js";
import { loadSession, saidIn, saveSession } from "./state.js";
import type { CallSite } from "./workspace.js";

/** Two reports of one start come within this time. */
const SAME_START_MS = 10_000;
const MAX_AGENTS = 100;

interface OpenMemory {
  context: Context;
  memory: {
    observe(request: ObserveRequest): Promise<ObserveReply>;
    recall(request: RecallRequest): Promise<RecallReply>;
  };
}

/** Observes the calls that have ended, and gives what there is to say of them, of a prompt, or at a context's start. */
export async function betweenCalls(open: OpenMemory, site: CallSite, event: AgentEvent): Promise<string[]> {
  const now = event.at ?? open.context.now();
  const { onDisk: _, machine, ...where } = site;
  const about = { ...where, machine: machine || undefined, source: "hook", at: new Date(now) } as const;
  const offers: Warning[] = [];
  for (const result of event.results ?? []) {
    const request = observationOf(result, about);
    if (request) offers.push(...(await open.memory.observe(request)).lessons);
  }
  if (event.mute) return [];
  return [
    ...(await afterCalls(open.context, site, offers, now)),
    event.start ? await atStart(open.context, site, event.compacted ?? false, now) : "",
    event.prompt ? await onPrompt(open, site, event.prompt, now) : "",
  ];
}

/** The lessons that a context has not been shown, now marked as shown. One that has gained a fix is news again. */
async function takeUnshown<Shown extends Pick<Warning, "id" | "fix">>(
  tx: Tx,
  site: CallSite,
  lessons: readonly Shown[],
  now: number,
): Promise<Shown[]> {
  const said = saidIn(tx, site, await loadSession(tx, site));
  const news: Shown[] = [];
  for (const lesson of lessons) if (await said.add(`shown ${lesson.id} ${lesson.fix}`, now)) news.push(lesson);
  return news;
}

async function afterCalls({ store }: Context, site: CallSite, offers: Warning[], now: number): Promise<string[]> {
  if (offers.length === 0 && !(await store.read((tx) => loadSession(tx, site))).unsent) return [];
  return store.write(async (tx) => {
    const { unsent = "", ...session } = await loadSession(tx, site);
    if (unsent) await saveSession(tx, site, session, now);
    const news = await takeUnshown(tx, site, offers, now);
    return [unsent, news.length > 0 ? renderWarning("this error has been fixed before.", news) : ""];
  });
}

/** A context that begins has been told nothing, so it is briefed, and is denied anew. */
async function atStart(context: Context, site: CallSite, compacted: boolean, now: number): Promise<string> {
  const agent = site.agent ?? "";
  const isNew = await context.store.write(async (tx) => {
    const { contexts = {}, ...session } = await loadSession(tx, site);
    const began = Object.hasOwn(contexts, agent) ? contexts[agent] : undefined;
    if (began !== undefined && !compacted && Math.abs(now - began) < SAME_START_MS) return false;
    const latest = withLatest(contexts, { [agent]: Math.max(now, (began ?? 0) + 1) }, MAX_AGENTS);
    await saveSession(
      tx,
      site,
      { ...session, contexts: { ...latest, ...("" in contexts && agent && { "": contexts[""] }) } },
      now,
    );
    if (!agent) await teachOlderImports(tx, site, now);
    return true;
  });
  const lessons = isNew ? await briefing(context, site.project, site, now) : [];
  if (lessons.length === 0) return "";
  await context.store.write(async (tx) => {
    const said = saidIn(tx, site, await loadSession(tx, site));
    for (const { id } of lessons) await said.add(`briefed ${id}`, now);
  });
  return renderBriefing(lessons);
}

async function onPrompt({ memory, context }: OpenMemory, site: CallSite, prompt: string, now: number): Promise<string> {
  const query = queryFor(prompt);
  // "yes" and "go on" ask for nothing.
  if (isEcho(query) || (query.length < 12 && /^\p{ASCII}*$/u.test(query))) return "";
  const { lessons } = await memory.recall({ query, project: site.project, limit: 3, max_tokens: 600 });
  if (lessons.length === 0) return "";
  return context.store.write(async (tx) => {
    const said = saidIn(tx, site, await loadSession(tx, site));
    const states = await lessonsById(
      tx,
      lessons.map(({ id }) => id),
    );
    const worthSaying: Lesson[] = [];
    for (const lesson of lessons.filter(({ marked_wrong }) => !marked_wrong)) {
      const state = states.get(lesson.id);
      const [record] = state ? await shownRecords(tx, [state]) : [];
      if (state && record && !isNoise(state, record, site.machine) && !(await said.has(`briefed ${lesson.id}`)))
        worthSaying.push(lesson);
    }
    const news = await takeUnshown(tx, site, worthSaying, now);
    return news.length > 0 ? renderWarning("past lessons that may bear on this request.", news) : "";
  });
}
