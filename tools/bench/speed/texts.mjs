import { createHash } from "node:crypto";
import { replayedCalls } from "../data.mjs";

const MAX_CHARS = { action: 300, feedback: 300 };

/** In an order that looks random, and is the same on every run. */
function shuffled(texts) {
  const key = (text) => createHash("md5").update(JSON.stringify(text)).digest("hex");
  return texts
    .map((text) => [key(text), text])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, text]) => text);
}

/**
 * Gives `lessons(count)`, made from the failed calls of the replays, and `queries(count)`, which alternate between
 * other commands and errors. Neither gives the same text twice, and no query is the text of a lesson.
 */
export function realTexts(options) {
  const calls = replayedCalls({ data: options.data }).map((call) => ({
    ...call,
    action: call.action.trim(),
    feedback: (call.output ?? "").trim().slice(-MAX_CHARS.feedback).trim(),
  }));
  const short = calls.filter(({ action }) => action && action.length <= MAX_CHARS.action);
  const failed = [
    ...new Map(short.filter(({ ok, feedback }) => !ok && feedback).map((call) => [call.action, call])).values(),
  ];
  const lessons = shuffled(
    failed.map(({ action, feedback, project }) => ({ action, feedback, outcome: `a step failed in ${project}` })),
  );

  // Errors are scarce, so those of the last lessons are kept for queries.
  const spare = lessons.splice(Math.floor(lessons.length * 0.6));
  const used = new Set(lessons.flatMap(({ action, feedback }) => [action, feedback]));
  const fresh = (texts) => shuffled([...new Set(texts)].filter((text) => !used.has(text)));
  const commands = fresh(short.map(({ action }) => action));
  const queries = fresh(spare.map(({ feedback }) => feedback)).flatMap((error, at) => [commands[at], error]);
  const taker = (list, what) => (count) => {
    if (list.length < count) throw new Error(`The replays hold too few ${what}.`);
    return list.splice(0, count);
  };
  return { lessons: taker(lessons, "failures"), queries: taker(queries, "errors") };
}
