import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import { RELATIONS, type Relation } from "../../../schemas/vocabulary.js";
import { call } from "../../api.js";
import { Empty } from "../../parts/card.js";
import { Dialog } from "../../parts/dialog.js";
import { Failure, Loaded } from "../../parts/failure.js";
import { RowContent } from "../../parts/lesson-row.js";
import { useTyped } from "../../parts/typed.js";
import { useAnswer } from "../../use-call.js";
import { revise } from "./revise.js";

// The two changes that take another lesson.

interface PairProps {
  lesson: Lesson;
  onClose(): void;
}

export function Merge({ lesson, onClose }: PairProps): VNode {
  const [other_id, choose] = useState<string>();
  const run = (): Promise<void> => revise({ id: lesson.id, change: "merge", other_id });
  return (
    <Dialog
      title="Merge another lesson into this one"
      onClose={onClose}
      submit={{ label: "Merge", ready: Boolean(other_id), run }}
    >
      <p class="muted">
        Its action and feedback become wordings of this one's, and the counts add up. A split undoes it.
      </p>
      <Picker
        lesson={lesson}
        fits={({ kind, project }) => kind === lesson.kind && project === lesson.project}
        chosen={other_id}
        choose={choose}
      />
    </Dialog>
  );
}

export function Link({ lesson, onClose }: PairProps): VNode {
  const [other_id, choose] = useState<string>();
  const [relation, setRelation] = useState<Relation>("related");
  const run = (): Promise<void> => revise({ id: lesson.id, change: "link", other_id, relation });
  return (
    <Dialog title="Link to another lesson" onClose={onClose} submit={{ label: "Link", ready: Boolean(other_id), run }}>
      <label class="field">
        Relation of this lesson to the other
        <select value={relation} onChange={(event) => setRelation(event.currentTarget.value as Relation)}>
          {RELATIONS.map((each) => (
            <option key={each} value={each}>
              {each.replace("_", " ")}
            </option>
          ))}
        </select>
      </label>
      <Picker lesson={lesson} fits={() => true} chosen={other_id} choose={choose} />
    </Dialog>
  );
}

/** The lessons most like a query, or the one that it is the id of. */
async function candidates(query: string, project: string, signal: AbortSignal): Promise<Lesson[]> {
  const named = /^[\w-]{6,64}$/.test(query)
    ? await call("explore", { view: "lesson", id: query, limit: 1 }, { signal }).catch(() => undefined)
    : undefined;
  if (named?.lesson) return [named.lesson];
  const { lessons } = await call(
    "recall",
    { query, project, min_similarity: 0.1, limit: 12, max_tokens: 20_000 },
    { signal },
  );
  return lessons.sort((a, b) => b.similarity - a.similarity);
}

interface PickerProps {
  lesson: Lesson;
  fits(other: Lesson): boolean;
  chosen: string | undefined;
  choose(id: string | undefined): void;
}

function Picker({ lesson, fits, chosen, choose }: PickerProps): VNode {
  const [query, setQuery] = useState("");
  const [typed, type] = useTyped(query, (settled) => {
    setQuery(settled);
    choose(undefined);
  });
  const asked = query.trim() || `${lesson.action.slice(0, 300)} ${lesson.feedback.slice(-300)}`;
  const found = useAnswer(asked, async (signal) =>
    (await candidates(asked, lesson.project, signal)).filter((other) => other.id !== lesson.id && fits(other)),
  );
  return (
    <>
      <input
        type="search"
        aria-label="Find the other lesson"
        placeholder="Search, or paste an id"
        value={typed}
        onInput={(event) => type(event.currentTarget.value)}
      />
      <Failure error={found.error} />
      <div class="picker">
        <Loaded answer={found}>
          {(others) =>
            others.length === 0 ? (
              <Empty title="No other lesson is like that" />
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
