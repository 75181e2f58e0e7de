import { fixKey, keyOfRecordedCommand, wholeCallKey } from "../blame/cue-keys.js";
import { blameByFamily } from "../blame/culprits.js";
import { MISUSE_KEYS } from "../blame/general/misuse.js";
import { namesIn, partsOf } from "../blame/general/parts.js";
import { suspectsOf } from "../blame/suspects.js";
import { valuesOf } from "../calls/invocation.js";
import { parseCall } from "../calls/parse-call.js";
import { isMisuseCondition } from "../schemas/misuse-condition.js";
import type { StoredEvent } from "../store/event.js";
import { FIX_FAMILY, STATED_FAMILY, type StoredCue } from "../store/guard-schema.js";
import { saveCue } from "../store/queries/cues.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { extractCommand } from "../text/command.js";
import { isCaptured } from "./provenance.js";

// The cues that follow from the log: for a recorded mistake, and for each fix.

const SETUP_PROGRAMS = new Set(["", "cd", "source", ".", "export", "set"]);
const MAX_CULPRITS = 3;
const RECOMMENDED_CODE = /(?<=(?:^|[.;:,—→✅] )(?:(?:always|instead),? )?(?:use |run |prefer )?)`([^`\n]{1,300})`/giu;

/** Makes the cues that follow from a recorded mistake, so that the guard knows it before it ever sees it fail. */
export async function createCuesForLesson(tx: Tx, lesson: LessonState, record: StoredEvent<"record">): Promise<void> {
  const { at, source, data } = record;
  if (data.kind !== "mistake" || !data.action) return;
  const own = { project: lesson.project, lesson_id: lesson.id, last_seen: at };
  const noted = readCueMetadata(data.metadata);
  // The guard's own state has this cue already, unless the record has come in with a log from elsewhere.
  if (isCaptured(record)) return noted && saveCue(tx, cueRow({ ...own, ...noted, label: data.action }), "keep");
  if (source === "hook") return;
  for (const terms of noted ? [{ key: noted.key }] : statedCues(data))
    await saveCue(tx, cueRow({ ...own, taught_by: lesson.id, family: STATED_FAMILY, ...terms }), "keep");
}

/** A row with every field that is not given at its default. */
export function cueRow(
  given: Pick<StoredCue, "project" | "key" | "family" | "last_seen"> & Partial<StoredCue>,
): StoredCue {
  const trackRecord = { record: {}, recovered: 0, warnings: 0, warned_at: null } as const;
  return { taught_by: "", culprit: "", needs: [], unless: [], lesson_id: null, held: null, ...trackRecord, ...given };
}

type CueMetadata = Pick<
  StoredCue,
  "key" | "family" | "culprit" | "machine" | "folder" | "size" | "conditions" | "proven"
>;

/** What a captured record keeps of its cue, in its metadata. */
export const cueMetadata = ({
  key,
  family,
  culprit,
  machine,
  folder,
  size,
  conditions,
  proven,
}: CueMetadata): CueMetadata =>
  JSON.parse(JSON.stringify({ key, family, culprit, machine, folder, size, conditions, proven }));

function readCueMetadata(metadata: Record<string, unknown> | undefined): CueMetadata | undefined {
  const { key, family, culprit, machine, folder, size, conditions, proven } = Object(metadata?.cue);
  const isText = (value: unknown): boolean => typeof value === "string" && value.length <= 400;
  const isValid =
    [key, family, culprit, machine ?? "", folder ?? ""].every(isText) &&
    typeof (size ?? 0) === "number" &&
    (conditions === undefined || (Array.isArray(conditions) && conditions.every(isMisuseCondition))) &&
    family !== STATED_FAMILY;
  return isValid
    ? cueMetadata({ key, family, culprit, machine, folder, size, conditions, proven: proven === true || undefined })
    : undefined;
}

/** Has the guard watch for a fix, to count the times that it works. */
export function createFixCue(tx: Tx, lesson: LessonState, fix: string, at: number): Promise<void> {
  const own = { project: lesson.project, lesson_id: lesson.id, taught_by: lesson.id, last_seen: at };
  return saveCue(tx, cueRow({ ...own, key: fixKey(extractCommand(fix)), family: FIX_FAMILY }), "keep");
}

/** The cues of a recorded mistake: the culprits that its error names, or else its command, or else its whole call. */
function statedCues(data: StoredEvent<"record">["data"]): (Pick<StoredCue, "key"> & Partial<StoredCue>)[] {
  const { action, feedback, fix = "", severity, metadata } = data;
  const [, namedTool, given] = /^([\w.-]+)\((\{.*\})\)$/s.exec(extractCommand(action)) ?? [];
  const tool = namedTool ?? (typeof metadata?.tool === "string" ? metadata.tool : "bash");
  const call = parseCall({ tool, action: given ?? extractCommand(action) });
  const culprits = blameByFamily(call, suspectsOf(call, ""), { ok: false, output: feedback.slice(-4000) })
    .filter(({ isSecondary }) => !isSecondary)
    .slice(0, MAX_CULPRITS)
    .map(({ key, names: [culprit = ""], size }) => ({ key, culprit, size }));
  // A forbidden command is forbidden whatever its error was.
  if (culprits.length > 0 && severity !== "critical") return culprits;

  // A tool call with one argument is about that argument, whatever others a later call adds.
  const [part, ...otherParts] = call.form === "json" ? (partsOf(call)[0]?.parts ?? []) : [];
  if (typeof part?.value === "string" && otherParts.length === 0 && !call.target && namesIn(part).length === 1)
    return [...culprits, { key: MISUSE_KEYS.value(part, part.value, call) }];

  const [command, ...others] = call.commands.filter(({ program }) => !SETUP_PROGRAMS.has(program));
  if (!command || others.length > 0 || command.outputs.length > 0 || command.input !== undefined)
    return [...culprits, { key: wholeCallKey(call) }];
  const needs = valuesOf(command.words);
  // A fix may quote the wrong command before the right one, as in "Never run `make`; use `make -j2`".
  const quoted = fix.includes(`\`${action}\``) ? [...fix.matchAll(RECOMMENDED_CODE)].slice(0, 8) : [];
  const fixed = [...quoted.map(([, code = ""]) => code), extractCommand(fix)]
    .flatMap((text) => parseCall({ tool, action: text }).commands.map(({ words }) => valuesOf(words)))
    .find((words) => words.length > needs.length && needs.every((word) => words.includes(word)));
  const added = fixed?.filter((word) => !needs.includes(word)) ?? [];
  const flags = added.filter((word) => word.startsWith("-"));
  return [...culprits, { key: keyOfRecordedCommand(command), needs, unless: flags.length > 0 ? flags : added }];
}
