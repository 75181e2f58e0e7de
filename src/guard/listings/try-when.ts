import type { Call } from "../../calls/parsed-call.js";
import type { Context } from "../../lessons/context.js";
import { findLesson } from "../../lessons/find.js";
import { activeFixes } from "../../lessons/fixes.js";
import { shownRecords } from "../../lessons/provenance.js";
import { matchRule } from "../../rules/match-rule.js";
import { commandsNamedIn, describeRule } from "../../rules/rule.js";
import { validateWhen } from "../../rules/validate-when.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { TriedCall, TryWhenReply } from "../../schemas/watched.js";
import type { StoredDenial } from "../../store/guard-schema.js";
import { sortedLessons } from "../../store/queries/listing.js";
import { latestNotes } from "../../store/queries/notes.js";
import { clip } from "../../text/clip.js";
import { loadProjectState } from "../storage/state.js";
import { exampleCall, parseStoredCall } from "./example-call.js";

/** Of lessons, and of denials. */
const MAX_READ = 200;
const MAX_EXAMPLES = 5;
const MAX_CALL_LENGTH = 600;

/** What a lesson would stop if it had a `when`. It changes nothing. */
export function tryWhen(context: Context, request: ParsedRequest<"tryWhen">): Promise<TryWhenReply> {
  return context.store.read(async (tx) => {
    const lesson = await findLesson(tx, "id", request.id);
    const { when, problem } = validateWhen(request.when);
    if (!when) return { problem };

    const projects = lesson.project === GLOBAL_PROJECT ? undefined : [lesson.project];
    const latest = await sortedLessons(tx, { projects }, { sort: "last_seen", offset: 0, limit: MAX_READ });
    const recorded = (await shownRecords(tx, [lesson, ...latest])).map(exampleCall);
    const denied = (await latestNotes<StoredDenial>(tx, "denial", projects, MAX_READ)).map(({ value }) => value);
    const { roots } = await loadProjectState(tx, lesson);

    // A stored call has no branch, folder or session, so the fields that ask about those are taken to hold.
    const { branch: _branch, folder: _folder, unless_after: _after, ...ofCall } = when;
    const rule = { when: ofCall, allowed: commandsNamedIn(activeFixes(lesson)[0]?.text ?? null) };
    const tried = ({ tool, action }: Call): TriedCall => {
      const call = parseStoredCall({ tool, action }, roots);
      const stopped = matchRule(rule, call, { ...call.location, onDisk: false }) !== undefined;
      return { tool, action: clip(action, MAX_CALL_LENGTH), stopped };
    };
    const [own, ...others] = uniqueBy([...recorded, ...denied], ({ tool, action }) => `${tool} ${action}`).map(tried);
    const stopped = others.filter((call) => call.stopped);
    return {
      stops: describeRule({ when }),
      own,
      given: request.action ? tried({ tool: request.tool, action: request.action }) : undefined,
      others: { tried: others.length, stopped: stopped.length, examples: stopped.slice(0, MAX_EXAMPLES) },
    };
  });
}
