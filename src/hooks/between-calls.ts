import type { Local } from "../assemble.js";
import { observeResult, queryFor } from "../exchange/observe-result.js";
import { isEcho } from "../guard/expected.js";
import { isFirstTime, loadSession, saveSession, type Where } from "../guard/state.js";
import { briefing } from "../lessons/briefing.js";
import { renderBriefing } from "../render/briefing.js";
import { renderWarning } from "../render/warning.js";
import type { Warning } from "../schemas/guard.js";
import type { Store } from "../store/store.js";
import type { HookEvent } from "./adapter.js";
import { unsaid } from "./before-call.js";

/** Two reports of one start come within this time. */
const SAME_START_MS = 10_000;

/** Observes the calls that have ended, and gives what there is to say of them, of a prompt, or at a session's start. */
export async function betweenCalls(local: Local, where: Where, event: HookEvent): Promise<string[]> {
  const offers: Warning[] = [];
  for (const result of event.results ?? [])
    offers.push(...((await observeResult(local.memory, result, { ...where, source: "hook" }))?.lessons ?? []));
  if (event.mute) return [];
  return [
    ...(await afterCalls(local.context.store, where, offers)),
    event.start ? await atStart(local, where) : "",
    event.prompt ? await onPrompt(local, where, event.prompt) : "",
  ];
}

async function afterCalls(store: Store, where: Where, offers: Warning[]): Promise<string[]> {
  if (offers.length === 0 && !(await store.read((tx) => loadSession(tx, where))).unsent) return [];
  return store.write(async (tx) => {
    const { unsent = "", ...session } = await loadSession(tx, where);
    if (unsent) await saveSession(tx, where, session, Date.now());
    const news = await unsaid(tx, where, offers, Date.now());
    return [unsent, news.length > 0 ? renderWarning("this error has been fixed before.", news) : ""];
  });
}

async function atStart({ context }: Local, where: Where): Promise<string> {
  const lessons = await briefing(context, where.project);
  if (lessons.length === 0) return "";
  return context.store.write(async (tx) => {
    const [session, now] = [await loadSession(tx, where), Date.now()];
    if (now - (session.briefed ?? 0) < SAME_START_MS) return "";
    await saveSession(tx, where, { ...session, briefed: now }, now);
    for (const { id } of lessons) await isFirstTime(tx, where, `shown ${id}`, now);
    return renderBriefing(lessons);
  });
}

async function onPrompt({ memory, context }: Local, where: Where, prompt: string): Promise<string> {
  const query = queryFor(prompt);
  // "yes" and "go on" ask for nothing.
  if (isEcho(query) || (query.length < 12 && /^\p{ASCII}*$/u.test(query))) return "";
  const { lessons } = await memory.recall({ query, project: where.project, limit: 3, max_tokens: 600 });
  if (lessons.length === 0) return "";
  return context.store.write(async (tx) => {
    const news = [];
    for (const lesson of lessons.filter(({ marked_wrong }) => !marked_wrong))
      if (await isFirstTime(tx, where, `shown ${lesson.id}`, Date.now())) news.push(lesson);
    return news.length > 0 ? renderWarning("past lessons that may bear on this request.", news) : "";
  });
}
