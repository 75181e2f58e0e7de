import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { WHEN_FIELDS, type When } from "../../../schemas/vocabulary.js";
import type { TriedCall, TryWhenReply } from "../../../schemas/watched.js";
import { formatNumber, pluralize } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { Badge } from "../../parts/badges.js";
import { CallFields, NO_CALL, toRequest } from "../../parts/call-fields.js";
import { Dialog } from "../../parts/dialog.js";
import { LessonLine } from "../../parts/lesson-row.js";
import { Words } from "../../parts/stored-text.js";
import { useDebounced } from "../../use-debounced-input.js";
import { useApi } from "../../use-query.js";
import { type LessonDialogProps, LiftsMark } from "./edit-dialogs.js";
import { revise } from "./requests.js";

const FIELDS: Record<keyof When, [label: string, example: string]> = {
  command: ["Runs the command", "git push --force"],
  file: ["Writes a file", "dist/**"],
  content: ["Writes or passes the text", "console.log"],
  tool: ["Uses the tool", "WebFetch"],
  branch: ["On the branch", "main"],
  folder: ["In the folder", "apps/api"],
  unless_after: ["Unless this has passed since the last write", "npm test"],
  without: ["Lacks the flag or text", "--frozen"],
  except: ["Except this glob or command", "scripts/"],
  argument: ["Has the argument", "amount > 100"],
  at: ["At this moment, in place of a call", "finish"],
};

const filledFields = (draft: When): When =>
  Object.fromEntries(WHEN_FIELDS.flatMap((field) => (draft[field]?.trim() ? [[field, draft[field]]] : [])));

/** Gives a lesson a `when`, changes it, or takes it away. */
export function WhenDialog({ lesson, onClose }: LessonDialogProps): VNode {
  const [draft, setDraft] = useState<When>(lesson.when ?? {});
  const [call, setCall] = useState(NO_CALL);
  const when = filledFields(draft);
  const isEmpty = Object.keys(when).length === 0;
  const tried = { id: lesson.id, when: filledFields(useDebounced(draft)), ...toRequest(useDebounced(call)) };
  const { data, error } = useApi("tryWhen", Object.keys(tried.when).length > 0 ? tried : undefined);
  const submit = {
    label: isEmpty && lesson.when ? "Remove the rule" : "Save",
    ready: JSON.stringify(when) !== JSON.stringify(filledFields(lesson.when ?? {})),
    run: () => revise({ id: lesson.id, change: "edit", when: isEmpty ? "none" : when }),
  };
  return (
    <Dialog title="Stop a call when it…" onClose={onClose} submit={submit}>
      <LessonLine lesson={lesson} />
      <p class="muted">
        All that you fill in must hold. {lesson.when && "Empty every field to remove the rule. "}
        {lesson.other_whens && `Saving also replaces its ${pluralize(lesson.other_whens.length, "other rule")}.`}
      </p>
      <div class="when-fields">
        {WHEN_FIELDS.map((field) => (
          <label key={field} class="field">
            {FIELDS[field][0]}
            <input
              autocomplete="off"
              autocapitalize="off"
              spellcheck={false}
              placeholder={`such as ${FIELDS[field][1]}`}
              value={draft[field] ?? ""}
              onInput={({ currentTarget: { value } }) => setDraft((old) => ({ ...old, [field]: value }))}
            />
          </label>
        ))}
      </div>
      <CallFields label="Try it on a call" call={call} onChange={setCall} />
      <div class="when-preview one-column boxed" role="status">
        {data && !isEmpty ? (
          <Preview {...data} when={when} />
        ) : (
          <p class="muted">{error?.message ?? "What it would stop is shown here."}</p>
        )}
      </div>
      {!isEmpty && <LiftsMark lesson={lesson} />}
    </Dialog>
  );
}

function Preview({ problem, stops, own, given, others, when }: TryWhenReply & { when: When }): VNode {
  if (!stops) return <p class="problem">This cannot be saved. {problem}</p>;
  const row = (call: TriedCall, note?: string): VNode => (
    <p key={`${note} ${call.action}`} class="inline">
      <Badge>{call.stopped ? "stopped" : "let through"}</Badge>
      <span class="line grows">{oneLine(call.action)}</span>
      {note && <span class="meta">{note}</span>}
    </p>
  );
  return (
    <>
      <p class="what">
        It would stop <Words text={stops} />.
      </p>
      {given && row(given, "your call")}
      {own && row(own, "this lesson")}
      {others?.examples.map((call) => row(call))}
      <p class="meta">
        {others &&
          others.tried > 0 &&
          `It stops ${formatNumber(others.stopped)} of ${pluralize(others.tried, "other call")} from lessons and denials. `}
        Calls that worked are not stored, so try one above.
        {(when.branch ?? when.folder ?? when.unless_after) && " The branch, the folder and “unless” are taken to hold."}
      </p>
    </>
  );
}
