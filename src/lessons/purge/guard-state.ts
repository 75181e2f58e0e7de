import { isWholeProject, type PurgeSelectors } from "../../schemas/purge.js";
import type { Event } from "../../store/event.js";
import { allCues, allNotes, type Note } from "../../store/queries/working-state.js";
import type { Cue } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { GLOBAL } from "../../vocabulary.js";
import type { Selection } from "./select.js";

const wordsIn = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
/** Unlike "error" or "found", such a word in two texts is no coincidence. */
const isDistinctive = (word: string): boolean => word.length >= 14 || (word.length >= 6 && /\d/.test(word));

function textsOf({ data }: Event): string[] {
  const { action, feedback, outcome, fix, reason } = data as Record<string, string | undefined>;
  return [action, feedback, outcome, fix, reason].filter((text) => text !== undefined);
}

/** What goes with a purge of the guard's working state, which holds commands and errors outside the log. */
export async function guardStateOf(
  tx: Tx,
  request: PurgeSelectors,
  selection: Selection,
): Promise<{ cues: Cue[]; notes: Note[] }> {
  const { scope, doomed, kept, gone, ids } = selection;
  const whole = isWholeProject(request);
  const vanishing = new Map<string, Set<string>>();
  for (const event of doomed) {
    const words = vanishing.get(event.project) ?? new Set();
    for (const text of textsOf(event)) for (const word of [text, ...wordsIn(text)]) words.add(word);
    vanishing.set(event.project, words);
  }
  for (const event of kept) {
    const words = vanishing.get(event.project);
    if (words) for (const text of textsOf(event)) for (const word of [text, ...wordsIn(text)]) words.delete(word);
  }

  // A failure that is no lesson yet has a session, but no source: it came from a hook or from an import.
  const observed =
    request.id === undefined &&
    request.archived_days === undefined &&
    (request.source === undefined || request.source === "hook" || request.source === "import");
  const cameFrom = (origin: { session: string | null; token?: string } | null): boolean =>
    observed &&
    (request.session === undefined || request.session === origin?.session) &&
    (request.token_id === undefined || request.token_id === origin?.token);
  const quotes = ({ project, key, culprit, held }: Cue): boolean => {
    const vanishes = (word: string): boolean => vanishing.get(project)?.has(word) ?? false;
    const texts = held ? [held.action, held.feedback] : [];
    const subject = key.replace(/^\w+ /, "");
    return [
      ...texts,
      ...wordsIn(culprit || subject),
      ...[subject, ...texts].flatMap(wordsIn).filter(isDistinctive),
    ].some(vanishes);
  };
  // The cues that the log teaches follow from it, and a rebuild sees to them.
  const cues = (await allCues(tx, scope)).filter(
    (cue) =>
      !cue.taught_by &&
      (whole || gone.has(ids.get(cue.lesson_id ?? "") ?? "") || (!cue.lesson_id && cameFrom(cue.held)) || quotes(cue)),
  );

  // A session's note may hold a command, or a warning that quotes a lesson, and it is short-lived anyway.
  const touched = new Set([...vanishing.keys(), ...cues.map(({ project }) => project)]);
  const notes = (await allNotes(tx)).filter(({ shelf, project, key }) => {
    const inScope = !scope || scope.includes(project);
    return shelf === "session"
      ? touched.has(project) || touched.has(GLOBAL) || (inScope && cameFrom({ session: key }))
      : shelf === "project" && whole && inScope;
  });
  return { cues, notes };
}
