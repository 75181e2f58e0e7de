import type { VNode } from "preact";
import type { RecalledLesson } from "../../../schemas/recall.js";
import { call } from "../../api.js";
import { pluralize } from "../../format.js";
import { Card, EmptyState, QueryCard } from "../../parts/card.js";
import { LessonRows } from "../../parts/lesson-row.js";
import { ErrorBanner } from "../../parts/request-state.js";
import { hrefWith, lessonHref } from "../../route.js";
import { useScope } from "../../scope.js";
import { useQuery } from "../../use-query.js";
import { ScoreDetails } from "./score-details.js";

const WIDE_LIMITS = { explain: true, min_similarity: 0.3, limit: 25, max_tokens: 100_000 };
const MAX_ARCHIVED = 5;
const MAX_NEAR_MISSES = 8;

/**
 * Searches twice: exactly as an agent does, and with wider limits for the scores, which would use up its tokens.
 * Recall does not look in the archive, so that is searched by words.
 */
async function search(request: { query: string; project: string; tags?: string[] }, signal: AbortSignal) {
  const { query: words, ...scope } = request;
  const [forAgent, wider, archived] = await Promise.all([
    call("search", request, { signal }),
    call("search", { ...request, ...WIDE_LIMITS }, { signal }),
    call("browse", { ...scope, words, status: "archived", limit: MAX_ARCHIVED }, { signal }),
  ]);
  const rest = wider.lessons
    .filter(({ id }) => !forAgent.lessons.some((lesson) => lesson.id === id))
    .sort((a, b) => b.similarity - a.similarity);
  const explained = (lesson: RecalledLesson): RecalledLesson => ({
    ...lesson,
    explain: wider.lessons.find(({ id }) => id === lesson.id)?.explain,
  });
  return {
    ...forAgent,
    archived,
    lessons: forAgent.lessons.map(explained),
    overLimit: rest.slice(0, forAgent.omitted),
    near: rest
      .slice(forAgent.omitted)
      .filter(({ id }) => !forAgent.maybe?.some((offered) => offered.id === id))
      .slice(0, MAX_NEAR_MISSES),
  };
}

export function SearchResults({ query, tag }: { query: string; tag: string | undefined }): VNode {
  const request = { query, project: useScope().project, tags: tag ? [tag] : undefined };
  const found = useQuery(JSON.stringify(request), (signal) => search(request, signal));
  const { degraded_reason, omitted = 0, maybe = [], overLimit = [], near = [], archived } = found.data ?? {};
  const noMatch = (
    <EmptyState title="Nothing">
      No lesson is similar enough, so recall {maybe.length > 0 ? "only names those below" : "stays quiet"}.
    </EmptyState>
  );
  const rows = (lessons: RecalledLesson[]): VNode => (
    <LessonRows lessons={lessons} empty={noMatch} below={(lesson) => <ScoreDetails lesson={lesson} />} />
  );
  return (
    <>
      <ErrorBanner error={found.error} />
      {degraded_reason && (
        <p class="notice warn">The search went by words alone, in whole or in part: {degraded_reason}.</p>
      )}
      <QueryCard
        query={found}
        title="What an agent would get"
        note={found.data && pluralize(found.data.lessons.length, "lesson")}
      >
        {({ lessons }) => rows(lessons)}
      </QueryCard>
      {maybe.length > 0 && (
        <Card title="Maybe" note="The next best. An agent gets one line of each">
          <ul class="rows">
            {maybe.map(({ id, summary }) => (
              <li key={id}>
                <a class="row summary" href={lessonHref(id)}>
                  <span class="prose">{summary}</span>
                </a>
              </li>
            ))}
          </ul>
        </Card>
      )}
      {overLimit.length > 0 && (
        <Card title="Relevant, but left out" note={`${omitted} beyond the limit on lessons or tokens`}>
          {rows(overLimit)}
        </Card>
      )}
      {archived && archived.total > 0 && (
        <Card title="Archived, with these words" aside={<a href={hrefWith({ show: "archived" })}>See all</a>}>
          <LessonRows lessons={archived.lessons} />
        </Card>
      )}
      {near.length > 0 && (
        <Card title="Near misses" note="Not similar enough for an agent">
          {rows(near)}
        </Card>
      )}
    </>
  );
}
