import { activeFixes, isUnconfirmed } from "../../lessons/fixes.js";
import { directionOf } from "../../lessons/links.js";
import { nodesWithWording, outcomeNodesOf } from "../../lessons/nodes-and-edges.js";
import { isoTime, presentLessons, roundScore, shortenLesson, shortenText } from "../../lessons/present.js";
import { lessonStrength, linkStrength } from "../../lessons/strength.js";
import { wordingText } from "../../lessons/texts.js";
import type { ShownEvent } from "../../schemas/explore.js";
import type { Lesson } from "../../schemas/lesson.js";
import { EDITABLE_TEXTS, NODE_TYPES, RELATIONS } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { edgeBetween } from "../../store/queries/graph.js";
import { type DistinctRecord, distinctRecords, lessonHistory } from "../../store/queries/history.js";
import { linksAtEnd } from "../../store/queries/walk.js";
import type { LessonState, Node } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { briefsById, byId, maxLengthForEach, type Page, type ViewQuery } from "../view.js";

/** `limit` applies to the events. Each of the other lists gives this many items on a page. */
const ITEMS_PER_PAGE = 30;
const MAX_RECORDS = 500;
const MAX_LINKS = 1000;

type Listing<Field extends keyof Page> = NonNullable<Page[Field]>;

export async function lesson(query: ViewQuery): Promise<Page> {
  const { tx, now, limit, context, request } = query;
  const state = await query.lesson("id");
  const [after = request.newest_first ? Number.MAX_SAFE_INTEGER : 0, offset = 0] = query.from ?? [];
  const events = await lessonHistory(tx, state.id, after, limit + 1, request.newest_first);
  const records = await distinctRecords(tx, state.id, MAX_RECORDS + 1);
  const nodes = [state.action_node, state.feedback_node, ...(await outcomeNodesOf(tx, [state.id]))];
  const firsts = request.whole ? await firstFingerprints(tx, nodes) : undefined;
  const wordings = wordingsOf(records.slice(0, MAX_RECORDS), firsts);
  const links = await linksOf(query, state);

  const onThisPage = <Item>(list: readonly Item[]): Item[] => list.slice(offset, offset + ITEMS_PER_PAGE);
  const more =
    events.length > limit ||
    [nodes, wordings, links, state.fixes].some((list) => list.length > offset + ITEMS_PER_PAGE);
  const shown = events.slice(0, limit);
  const presented = (await presentLessons(tx, [state]))[0] as Lesson;
  const fit = request.whole ? <Item>(items: Item[]): Item[] => items : shortenAll;
  return {
    lesson: {
      ...(request.whole ? presented : shortenLesson(presented, maxLengthForEach(2))),
      strength: roundScore(lessonStrength(state, now, context.settings.half_life_days)),
      first_seen: isoTime(state.first_seen),
      expires_at: state.expires_at === null ? null : isoTime(state.expires_at),
      helpful: state.helpful,
      wrong: state.wrong,
    },
    ...(await chainOf(tx, state, onThisPage(nodes))),
    wordings: fit(onThisPage(wordings)),
    fixes: fit(onThisPage(fixesOf(state))),
    links: await describeLinks(tx, onThisPage(links)),
    events: shown.map((event) => showEvent(event, maxLengthForEach(shown.length))),
    truncated: records.length > MAX_RECORDS || links.length >= MAX_LINKS,
    next: more ? [shown.at(-1)?.seq ?? after, offset + ITEMS_PER_PAGE] : undefined,
  };
}

function shortenAll<Item extends { text: string }>(items: Item[]): Item[] {
  return items.map((item) => ({ ...item, text: shortenText(item.text, 2 * maxLengthForEach(items.length)) }));
}

function fixesOf(state: LessonState): Listing<"fixes"> {
  const [best] = activeFixes(state);
  return state.fixes.map((fix) => ({
    text: fix.text,
    source: fix.source,
    at: isoTime(fix.at),
    worked: fix.worked,
    status: fix.retired ? "wrong" : isUnconfirmed(fix) ? "unconfirmed" : fix === best ? "current" : "other",
  }));
}

/** The fingerprints of the wordings that some nodes began with. Any other wording of theirs was merged in. */
async function firstFingerprints(tx: Tx, nodes: string[]): Promise<Set<string>> {
  const firsts = [...(await nodesWithWording(tx, nodes)).values()].flatMap(({ wording }) => wording ?? []);
  return new Set(firsts.map(({ type, fingerprint }) => `${type} ${fingerprint}`));
}

function wordingsOf(records: DistinctRecord[], firsts: Set<string> | undefined): Listing<"wordings"> {
  const found = new Map<string, Listing<"wordings">[number]>();
  for (const { data, frequency } of records) {
    for (const type of NODE_TYPES) {
      const text = wordingText(data, type);
      const key = `${type} ${text}`;
      const merged = firsts && { merged: !firsts.has(`${type} ${data.placed[type]?.fingerprint}`) };
      if (text) found.set(key, { type, text, frequency: frequency + (found.get(key)?.frequency ?? 0), ...merged });
    }
  }
  return [...found.values()];
}

/** Some of a lesson's nodes, and the edge that leads to each. */
async function chainOf(tx: Tx, state: LessonState, ids: string[]): Promise<Pick<Page, "nodes" | "edges">> {
  const known = await nodesWithWording(tx, ids);
  const nodes = ids.flatMap((id) => known.get(id) ?? []);
  const seen = (row: Pick<Node, "frequency" | "last_seen" | "archived_by">) => ({
    frequency: row.frequency,
    last_seen: isoTime(row.last_seen),
    archived: row.archived_by !== null,
  });

  const edges: Listing<"edges"> = [];
  for (const { id: to, type } of nodes.filter((node) => node.type !== "action")) {
    const from = type === "feedback" ? state.action_node : state.feedback_node;
    const edge = await edgeBetween(tx, from, to);
    if (edge)
      edges.push({ from, to, weight: roundScore(edge.weight), created_at: isoTime(edge.created_at), ...seen(edge) });
  }
  return {
    nodes: nodes.map((node) => ({
      id: node.id,
      type: node.type,
      text: shortenText(node.wording?.text ?? "", 200),
      first_seen: isoTime(node.first_seen),
      ...seen(node),
    })),
    edges,
  };
}

type BareLink = Pick<Listing<"links">[number], "id" | "relation" | "direction" | "strength">;

/** Strongest first. After a merge two links can say the same, and come as one. */
async function linksOf({ tx, now }: ViewQuery, state: LessonState): Promise<BareLink[]> {
  const links: BareLink[] = [];
  for (const end of ["from_id", "to_id"] as const) {
    for (const link of await linksAtEnd(tx, end, [state.id], RELATIONS, MAX_LINKS)) {
      const id = end === "from_id" ? link.to_id : link.from_id;
      const direction = directionOf(link.relation, end === "from_id");
      links.push({ id, relation: link.relation, direction, strength: roundScore(linkStrength(link, now)) });
    }
  }
  const weakestFirst = links.sort((a, b) => a.strength - b.strength);
  const distinct = new Map(weakestFirst.map((link) => [`${link.id} ${link.relation} ${link.direction}`, link]));
  return [...distinct.values()].sort((a, b) => b.strength - a.strength || byId(a, b));
}

async function describeLinks(tx: Tx, links: BareLink[]): Promise<Listing<"links">> {
  const ids = links.map(({ id }) => id);
  const briefs = await briefsById(tx, ids);
  return links.flatMap((link) => {
    const brief = briefs.get(link.id);
    return brief ? { ...link, ...brief } : [];
  });
}

const REPORT_FIELDS = ["fix", "severity", "tags", "solves", "count", "first_at", "expires_at", "metadata"];
const CHANGE_FIELDS = ["change", "undo", "reason", "relation", "other", "prune"];
/** An event's fields that came from the caller. The rest are the store's decisions, or a prune's unbounded lists. */
const SHOWN_FIELDS = [...EDITABLE_TEXTS, ...REPORT_FIELDS, ...CHANGE_FIELDS];

/** An event with each text within about a length. */
function showEvent({ id, type, at, source, session, token, data }: StoredEvent, length: number): ShownEvent {
  const fields = Object.entries(data).filter(([field, value]) => SHOWN_FIELDS.includes(field) && value !== undefined);
  const shown = fields.map(([field, value]) => {
    if (typeof value === "number") return [field, field.endsWith("_at") ? isoTime(value) : value];
    if (typeof value === "string") return [field, shortenText(value, length, field === "feedback")];
    const json = JSON.stringify(value);
    return [field, json.length <= 2 * length ? value : shortenText(json, 2 * length)];
  });
  return {
    id,
    type,
    at: isoTime(at),
    source,
    session,
    ...(token && { token_id: token }),
    data: Object.fromEntries(shown),
  };
}
