import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import type { Reply } from "../../../schemas/methods.js";
import { RELATIONS, type Relation } from "../../../schemas/vocabulary.js";
import { call } from "../../api.js";
import { formatNumber, pluralize } from "../../format.js";
import { oneLine } from "../../one-line.js";
import { EmptyState } from "../../parts/card.js";
import { Options } from "../../parts/controls.js";
import { Dialog } from "../../parts/dialog.js";
import { LessonLine, RowContent } from "../../parts/lesson-row.js";
import { ErrorBanner, Loaded } from "../../parts/request-state.js";
import { useDebouncedInput } from "../../use-debounced-input.js";
import { useApi, useQuery } from "../../use-query.js";
import type { LessonDialogProps } from "./edit-dialogs.js";
import { lessonWithId, revise } from "./requests.js";

// The dialogs for the two changes that need a second lesson, and the picker that finds it.

export function MergeDialog({ lesson, onClose }: LessonDialogProps): VNode {
  const [other_id, choose] = useState<string>();
  const preview = useApi("previewMerge", other_id ? { id: lesson.id, other_id, source: "user" } : undefined);
  const run = (): Promise<void> => revise({ id: lesson.id, change: "merge", other_id });
  const submit = { label: "Merge", ready: Boolean(preview.data) && !preview.busy, run };
  const canMerge = ({ kind, project, status }: Lesson): boolean =>
    kind === lesson.kind && project === lesson.project && status !== "archived";
  return (
    <Dialog title="Merge another lesson into this one" onClose={onClose} submit={submit}>
      <LessonLine lesson={lesson} />
      <p class="muted">
        This one keeps its words and its fix. The other's are kept behind them, and the counts add up. A split undoes
        it.
      </p>
      <LessonPicker lesson={lesson} accepts={canMerge} chosen={other_id} choose={choose} />
      <ErrorBanner error={preview.error} />
      {other_id && !preview.error && <Loaded query={preview}>{(result) => <MergePreview {...result} />}</Loaded>}
    </Dialog>
  );
}

const EFFECTS = {
  joins: "Becomes part of this lesson too",
  merges: "Becomes one with another of these",
  shares: "Stays, but shares its action or feedback with this lesson",
};

/** What a merge would give, and the other lessons that it would change. */
function MergePreview({ lesson, touched, total_touched }: Reply<"previewMerge">): VNode {
  return (
    <section class="merge-preview one-column" aria-label="The result">
      <h3>The result</h3>
      <div class="rows boxed">
        <div class="row">
          <RowContent lesson={lesson} />
        </div>
      </div>
      {lesson.other_fixes.map((fix) => (
        <p key={fix} class="line meta">
          Also offered: {oneLine(fix)}
        </p>
      ))}
      <h3>
        {total_touched === 0 ? "It touches no other lesson" : `It also touches ${pluralize(total_touched, "lesson")}`}
      </h3>
      {touched.map((other) => (
        <div key={other.id} class="touched">
          <LessonLine lesson={other} />
          <p class="meta">{EFFECTS[other.effect]}</p>
        </div>
      ))}
      {total_touched > touched.length && <p class="meta">and {formatNumber(total_touched - touched.length)} more</p>}
    </section>
  );
}

export function LinkDialog({ lesson, onClose }: LessonDialogProps): VNode {
  const [other_id, choose] = useState<string>();
  const [relation, setRelation] = useState<Relation>("related");
  const run = (): Promise<void> => revise({ id: lesson.id, change: "link", other_id, relation });
  return (
    <Dialog title="Link to another lesson" onClose={onClose} submit={{ label: "Link", ready: Boolean(other_id), run }}>
      <label class="field">
        Relation of this lesson to the other
        <select value={relation} onChange={(event) => setRelation(event.currentTarget.value as Relation)}>
          <Options values={RELATIONS} label={(each) => each.replace("_", " ")} />
        </select>
      </label>
      <LessonPicker lesson={lesson} accepts={() => true} chosen={other_id} choose={choose} />
    </Dialog>
  );
}

/** The lesson whose id is `query`, or else the lessons most like it. */
async function findCandidates(query: string, project: string, signal: AbortSignal): Promise<Lesson[]> {
  const named = await lessonWithId(query, signal);
  if (named) return [named];
  const request = { query, project, min_similarity: 0.1, limit: 12, max_tokens: 20_000 };
  const { lessons } = await call("search", request, { signal });
  return lessons.sort((a, b) => b.similarity - a.similarity);
}

/** An error says most at its end, and advice at its start. */
function textToSearchFor({ situation = "", action, feedback, fix }: Lesson): string {
  return `${(action || situation).slice(0, 300)} ${feedback.slice(-300) || fix?.slice(0, 300) || ""}`.trim();
}

interface LessonPickerProps {
  lesson: Lesson;
  accepts(other: Lesson): boolean;
  chosen: string | undefined;
  choose(id: string | undefined): void;
}

function LessonPicker({ lesson, accepts, chosen, choose }: LessonPickerProps): VNode {
  const [query, setQuery] = useState("");
  const [typed, type] = useDebouncedInput(query, setQuery);
  const searchText = query.trim() || textToSearchFor(lesson);
  const found = useQuery(searchText, async (signal) =>
    (await findCandidates(searchText, lesson.project, signal)).filter(
      (other) => other.id !== lesson.id && accepts(other),
    ),
  );
  // A choice holds for as long as it is in the list.
  useLayoutEffect(() => {
    if (!found.data?.some(({ id }) => id === chosen)) choose(undefined);
  }, [found.data]);
  return (
    <>
      <input
        type="search"
        aria-label="Find the other lesson"
        placeholder="Search, or paste an id"
        value={typed}
        onInput={(event) => type(event.currentTarget.value)}
        // Enter in a search field asks for the search, and must not send the form with an earlier choice.
        onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
      />
      <ErrorBanner error={found.error} />
      <div class="picker boxed">
        <Loaded query={found}>
          {(others) =>
            others.length === 0 ? (
              <EmptyState title="No other lesson is like that" />
            ) : (
              <div class="rows" role="radiogroup" aria-label="The other lesson">
                {others.map((other) => (
                  <label key={other.id} class="row">
                    <input type="radio" name="other" checked={other.id === chosen} onChange={() => choose(other.id)} />
                    <RowContent lesson={other} />
                  </label>
                ))}
              </div>
            )
          }
        </Loaded>
      </div>
    </>
  );
}
