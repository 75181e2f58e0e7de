import type { VNode } from "preact";
import type { RecalledLesson } from "../../../schemas/recall.js";
import { call } from "../../api.js";
import { counted } from "../../format.js";
import { Card, Empty } from "../../parts/card.js";
import { Failure, Loaded } from "../../parts/failure.js";
import { LessonRow } from "../../parts/lesson-row.js";
import { useScope } from "../../scope.js";
import { useAnswer } from "../../use-call.js";
import { Why } from "./why.js";

const WIDER = { explain: true, min_similarity: 0.3, limit: 25, max_tokens: 100_000 };
const NEAR_MISSES = 8;

/** Asks twice: exactly as an agent does, and more widely for the reasons, which would take up an agent's budget. */
export async function search(asked: { query: string; project: string; tags?: string[] }, signal: AbortSignal) {
  const [given, wider] = await Promise.all([
    call("recall", asked, { signal }),
    call("recall", { ...asked, ...WIDER }, { signal }),
  ]);
  const rest = wider.lessons
    .filter(({ id }) => !given.lessons.some((lesson) => lesson.id === id))
    .sort((a, b) => b.similarity - a.similarity);
  const explained = (lesson: RecalledLesson): RecalledLesson => ({
    ...lesson,
    explain: wider.lessons.find(({ id }) => id === lesson.id)?.explain,
  });
  return {
    ...given,
    lessons: given.lessons.map(explained),
    noRoom: rest.slice(0, given.omitted),
    near: rest.slice(given.omitted, given.omitted + NEAR_MISSES),
  };
}

export function Recalled({ query, tag }: { query: string; tag: string | undefined }): VNode {
  const asked = { query, project: useScope().project, tags: tag ? [tag] : undefined };
  const found = useAnswer(JSON.stringify(asked), (signal) => search(asked, signal));
  const { degraded_reason, omitted = 0, noRoom = [], near = [] } = found.data ?? {};
  const rows = (lessons: RecalledLesson[]): VNode => (
    <ul class="rows">
      {lessons.map((lesson) => (
        <LessonRow key={lesson.id} lesson={lesson}>
          <Why lesson={lesson} />
        </LessonRow>
      ))}
    </ul>
  );
  const note = (text: string): VNode => <span class="muted">{text}</span>;
  return (
    <>
      <Failure error={found.error} />
      {degraded_reason && (
        <p class="notice warn">The search went by words alone, in whole or in part: {degraded_reason}.</p>
      )}
      <Card title="What an agent would get" aside={found.data && note(counted(found.data.lessons.length, "lesson"))}>
        <Loaded answer={found}>
          {({ lessons }) =>
            lessons.length > 0 ? (
              rows(lessons)
            ) : (
              <Empty title="Nothing">No lesson is similar enough, so recall stays quiet.</Empty>
            )
          }
        </Loaded>
      </Card>
      {noRoom.length > 0 && (
        <Card title="Relevant, but left out" aside={note(`${omitted} beyond the limit on lessons or tokens`)}>
          {rows(noRoom)}
        </Card>
      )}
      {near.length > 0 && (
        <Card title="Near misses" aside={note("Not similar enough for an agent")}>
          {rows(near)}
        </Card>
      )}
    </>
  );
}
