import { readAsOf } from "../lessons/as-of.js";
import { type Context, projectsToSearch } from "../lessons/context.js";
import { invalid } from "../lessons/find.js";
import { DEFAULT_SEVERITY } from "../lessons/present.js";
import { DATA_NOT_INSTRUCTIONS } from "../render/stored-text.js";
import type { ExploreReply, ParsedExploreRequest } from "../schemas/explore.js";
import { SEVERITIES } from "../schemas/vocabulary.js";
import { resolveLesson } from "../store/queries/lessons.js";
import { type LessonFilter, listLessons } from "../store/queries/listing.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { positionOf, readCursor, writeCursor } from "./cursor.js";
import { type Page, requireLesson, showLessons, type View, type ViewQuery } from "./view.js";

const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 1000;

type IdField = "id" | "other_id";

/** Each view but the list is loaded when it is first asked for, which keeps graphology out of start-up. */
const VIEWS: Record<ParsedExploreRequest["view"] | "duplicates", { needs: IdField[]; load(): Promise<View> }> = {
  list: { needs: [], load: async () => list },
  duplicates: { needs: [], load: async () => (await import("./views/duplicates.js")).duplicates },
  lesson: { needs: ["id"], load: async () => (await import("./views/lesson.js")).lesson },
  neighbors: { needs: ["id"], load: async () => (await import("./views/neighbors.js")).neighbors },
  path: { needs: ["id", "other_id"], load: async () => (await import("./views/path.js")).path },
  lineage: { needs: ["id"], load: async () => (await import("./views/lineage.js")).lineage },
  related: { needs: ["id"], load: async () => (await import("./views/related.js")).related },
  themes: { needs: [], load: async () => (await import("./views/themes.js")).themes },
};

export async function explore(context: Context, request: ParsedExploreRequest): Promise<ExploreReply> {
  const { needs, load } = VIEWS[request.duplicates ? "duplicates" : request.view];
  checkRequest(request, needs);
  const cursor = readCursor(request, context.settings.tenant);
  const limit = Math.min(request.limit ?? DEFAULT_LIMIT, MAX_LIMIT);
  const view = await load();
  await context.catchUp();
  const filter = filterOf(request, await scopeOf(context, request));

  const read = async (tx: Tx, now: number, isReplay = false) => {
    const lesson = (field: IdField) => requireLesson(tx, field, request[field], request.as_of);
    const from = cursor && (await positionOf(tx, context, request, cursor, isReplay));
    const { next, ...page } = await view({ context, tx, now, request, filter, limit, from, lesson });
    return { ...page, next: next ? await writeCursor(tx, request, next) : null };
  };
  const options = { vectors: request.duplicates === true };
  const { next, truncated, ...page } = await readAsOf(context, filter.projects, request.as_of, read, options);
  return {
    view: request.view,
    ...((page.lesson || page.lessons?.length) && { notice: DATA_NOT_INSTRUCTIONS }),
    ...page,
    ...(truncated && { truncated }),
    next_cursor: next,
  };
}

function checkRequest(request: ParsedExploreRequest, needs: readonly IdField[]): void {
  const { view, since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = request;
  const missing = needs.find((field) => request[field] === undefined);
  if (missing)
    throw invalid(`"${missing}" is required for the view "${view}": send a lesson's id, as recall and list give it.`);
  if (request.duplicates && view !== "list") throw invalid(`"duplicates" goes with the view "list", not "${view}".`);
  if (since > until) throw invalid('"since" is later than "until". Swap them.');
  if (view === "lineage" && request.direction === "both")
    throw invalid('"direction" of a lineage must be out, for causes, or in, for effects.');
  if (view === "lineage" && request.relation?.startsWith("same_"))
    throw invalid(
      '"relation" of a lineage must be a link, such as caused_by. The view "neighbors" follows shared nodes.',
    );
}

/** The projects to look in. An id may be of any project, so the project of its lesson is added. */
async function scopeOf(context: Context, { project, id, other_id }: ParsedExploreRequest): Promise<ProjectFilter> {
  const projects = projectsToSearch(context, project);
  if (!projects || !id) return projects;
  const lessons = await context.store.read(async (tx) => [
    await resolveLesson(tx, id),
    other_id ? await resolveLesson(tx, other_id) : undefined,
  ]);
  return [...new Set([...projects, ...lessons.flatMap((lesson) => lesson?.project ?? [])])];
}

export function filterOf(
  { status, kind, min_severity, tags, session, token_id, since, until }: Partial<ParsedExploreRequest>,
  projects: ProjectFilter,
): LessonFilter {
  const levels = min_severity && SEVERITIES.slice(SEVERITIES.indexOf(min_severity));
  const severities = levels?.includes(DEFAULT_SEVERITY) ? [...levels, null] : levels;
  return { projects, status, kind, severities, tags, session, token: token_id, since, until };
}

async function list({ tx, filter, from, limit }: ViewQuery): Promise<Page> {
  const found = await listLessons(tx, filter, from?.[0] ?? Number.MAX_SAFE_INTEGER, limit + 1);
  const last = found.length > limit ? found[limit - 1] : undefined;
  return { lessons: await showLessons(tx, found.slice(0, limit)), next: last && [last.began, 0] };
}
