import type { StoredDenial } from "../../store/guard-schema.js";
import type { Note } from "../../store/queries/guard-state.js";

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
