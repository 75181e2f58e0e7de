import { familyNamed } from "../../blame/families/index.js";
import type { Change } from "../../calls/parsed-call.js";
import { type AnyMistakeCue, culpritOf, type LearnedCue, partOf, type Situation } from "./cue.js";
import type { Session } from "./session.js";

/** Programs that come with a system or its package manager, and never with a project's dependencies. */
const SYSTEM_PROGRAM =
  /^(?:python[\d.]*|pip\d?|node|npm|p?npx|pnpm|yarn|bun|uv|go|cargo|ruby|java|docker(?:-compose)?|g?timeout|rg|fd|jq|yq|gh|git|tree|psql|sqlite3|redis-cli|wget|curl|make|zsh|tac|shellcheck)$/;

const nameParts = (name: string): string[] =>
  name
    .toLowerCase()
    .replace(/[=<>~@]=?[\d^].*|\[.*/, "")
    .replace(/[-_]/g, "")
    .split(/[/.]/);

/**
 * Whether a change installs or creates a culprit. A package often adds to the name: `python3-yaml`, `pyyaml`. A culprit
 * that someone stated has no family.
 */
export function providesCulprit(
  { installs, names }: Change,
  { culprit, family }: { culprit: string; family?: string | undefined },
): boolean {
  if (culprit === "") return false;
  if (!installs) return names.some((name) => `/${name}/`.includes(`/${culprit}/`));
  const isDependency = family === undefined || familyNamed(family).curedBy === "dependencies";
  // `npm ci` or `source .venv/bin/activate` may bring anything that a project can depend on.
  if (names.length === 0) return isDependency && !SYSTEM_PROGRAM.test(culprit);
  const wanted = isDependency
    ? nameParts(culprit.replace(/^.*\//, "")).filter(Boolean)
    : [culprit.replace(/[-_]/g, "")];
  return names
    .flatMap(nameParts)
    .some((word) => wanted.some((each) => word === each || (each.length > 2 && word.includes(each))));
}

function mayCure(change: Change, cue: LearnedCue<unknown>): boolean {
  const { curedBy } = familyNamed(cue.family);
  return curedBy === "change" || (curedBy === "dependencies" && change.installs);
}

/** What has happened since a cue last came up. `earlier` is what the call itself changes before it gets to the cue. */
export function situationOf(cue: AnyMistakeCue, earlier: readonly Change[], session: Session): Situation {
  const [step, ok] = session.met[cue.key] ?? [0, undefined];
  const since = [...session.changes.filter((change) => change.step > step), ...earlier];
  const culprit = culpritOf(cue);
  const isProvided = since.some((change) => providesCulprit(change, cue.kind === "learned" ? cue : { culprit }));
  if (cue.kind === "stated") return culprit && (cue.track.recovered || isProvided) ? "changed" : "fresh";
  if (ok) return "worked";
  // A session edits files all the time. Until it has failed itself, only what touches the culprit counts.
  if (isProvided || (ok === false && since.some((change) => mayCure(change, cue)))) return "changed";
  if (cue.track.recovered) return "recovered";
  if (ok === undefined) return "fresh";
  // A cue for a whole call names no cause, so any call in between, even a read, may have removed it.
  return since.length > 0 || (partOf(cue) === "call" && step < session.step) ? "edited" : "again";
}
