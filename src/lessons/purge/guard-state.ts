import { isWholeProject, type PurgeSelectors } from "../../schemas/purge.js";
import type { StoredEvent } from "../../store/event.js";
import type { StoredCue, StoredDenial } from "../../store/guard-schema.js";
import { allNotes, learnedCues, type Note } from "../../store/queries/guard-state.js";
import type { Tx } from "../../store/store.js";
import type { PurgeSelection } from "./select.js";

type WordsByProject = Map<string, Map<string, boolean | undefined>>;

const wordsIn = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
/** Unlike "error" or "found", such a word in two texts is no coincidence. */
const isDistinctive = (word: string): boolean => word.length >= 14 || (word.length >= 6 && /\d/.test(word));

function textsOf({ data }: StoredEvent): string[] {
  const { action, feedback, outcome, fix, reason } = data as Record<string, string | undefined>;
  return [action, feedback, outcome, fix, reason].filter((text) => text !== undefined);
}

/** The texts and words by which a cue may quote an event. */
function quotedBy({ key, culprit, held, label, candidate }: StoredCue): string[] {
  const texts = [held?.action, held?.feedback, label, candidate].filter((text) => text !== undefined);
  const subject = key.replace(/^\w+ /, "");
  return [...texts, ...wordsIn(culprit || subject), ...[subject, ...texts].flatMap(wordsIn).filter(isDistinctive)];
}

/** By project, for each text or word that the cues quote: true if it is in a purged event and in none that stays. */
async function purgedWords(
  { events, eventsToPurge }: PurgeSelection,
  cues: readonly StoredCue[],
): Promise<WordsByProject> {
  const byProject: WordsByProject = new Map();
  if (cues.length === 0) return byProject;
  for (const cue of cues) {
    const words = byProject.get(cue.project) ?? new Map();
    for (const word of quotedBy(cue)) words.set(word, undefined);
    byProject.set(cue.project, words);
  }
  for await (const event of events()) {
    const words = byProject.get(event.project);
    if (!words) continue;
    const isPurged = eventsToPurge.has(event.seq);
    for (const text of textsOf(event))
      for (const word of [text, ...wordsIn(text)])
        if (words.has(word)) words.set(word, isPurged && (words.get(word) ?? true));
  }
  return byProject;
}

/** The cues and notes to delete, since they hold commands and errors outside the log. `losing` projects lose events. */
export async function guardStateToPurge(
  tx: Tx,
  request: PurgeSelectors,
  selection: PurgeSelection,
  losing: readonly string[],
): Promise<{ cues: StoredCue[]; notes: Note[] }> {
  const { scope, deletedLessons, retired } = selection;
  const whole = isWholeProject(request);
  // The rebuild deals with the cues that come from the log.
  const learned = await learnedCues(tx, scope);
  const purged = await purgedWords(selection, whole ? [] : learned);

  // A failure that is no lesson yet has a session, but no source: it came from a hook or from an import.
  const observed =
    request.id === undefined &&
    request.archived_days === undefined &&
    (request.source === undefined || request.source === "hook" || request.source === "import");
  const cameFrom = (origin: { session: string | null; token?: string } | null): boolean =>
    observed &&
    (request.session === undefined || request.session === origin?.session) &&
    (request.token_id === undefined || request.token_id === origin?.token);
  const cues = learned.filter(
    (cue) =>
      whole ||
      (cue.lesson_id ? deletedLessons.has(retired.get(cue.lesson_id) ?? cue.lesson_id) : cameFrom(cue.held)) ||
      quotedBy(cue).some((word) => purged.get(cue.project)?.get(word)),
  );

  // A session's note may hold a command, or a warning that quotes a lesson, and it is short-lived anyway. For a
  // lesson of `global`, `finishPurge` deletes the sessions of all projects.
  const touched = new Set([...losing, ...cues.map(({ project }) => project)]);
  const inScope = (project: string): boolean => !scope || scope.includes(project);
  const all = await allNotes(tx);
  const notes = all.filter(({ shelf, project, key }) =>
    shelf === "session"
      ? touched.has(project) || (inScope(project) && cameFrom({ session: key }))
      : shelf === "project" && whole && inScope(project),
  );
  const denials = denialsToPurge(
    all,
    [...touched, ...notes.map(({ project }) => project)],
    (project, { session = null, token }) => inScope(project) && cameFrom({ session, token }),
  );
  return { cues, notes: [...notes, ...denials] };
}

const denialIn = ({ shelf, value }: Note): StoredDenial | undefined =>
  shelf === "denial" ? (value as StoredDenial) : undefined;

/**
 * Of some notes, the denials that go when some projects lose text. A denial holds a whole call, which may have any of
 * that text in it, so a project loses all of its denials. So does one with a denial that quotes a lesson of those
 * projects, or that `isSelected` chooses.
 */
export function denialsToPurge(
  notes: readonly Note[],
  losing: Iterable<string>,
  isSelected: (project: string, denial: StoredDenial) => boolean = () => false,
): Note[] {
  const given = new Set<string | undefined>(losing);
  const chosen = notes.filter((note) => {
    const denial = denialIn(note);
    return denial && (isSelected(note.project, denial) || denial.reasons.some(({ project }) => given.has(project)));
  });
  const projects = new Set([...given, ...chosen.map(({ project }) => project)]);
  return notes.filter((note) => denialIn(note) && projects.has(note.project));
}
