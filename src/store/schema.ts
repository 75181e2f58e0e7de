import type { Generated } from "kysely";
import type {
  EditableText,
  Kind,
  NodeType,
  Relation,
  Role,
  Severity,
  Source,
  Status,
  When,
  WordingType,
} from "../schemas/vocabulary.js";
import type { EventBody, EventHeader } from "./event.js";
import type { StoredCue } from "./guard-schema.js";
import type { TallyName } from "./tallies.js";

// Times are milliseconds since 1970. `archived_by` is the id of the event that archived a row.

/** One distinct text that can be searched. Actions, feedbacks or outcomes with the same meaning share a node. */
export interface Wording {
  id: number;
  project: string;
  kind: Kind;
  type: WordingType;
  /** Null unless it is an action, a feedback or an outcome. */
  node_id: string | null;
  /** A sentence has that of the whole lesson which it is from. */
  fingerprint: string;
  /** The part of the text that is embedded and compared. The whole is in the events. */
  text: string;
  /** Search terms, separated by spaces. */
  terms: string;
}

/** One meaning of an action, a feedback or an outcome. */
export interface Node {
  id: string;
  project: string;
  kind: Kind;
  type: NodeType;
  /** Its first wording, whose embedding is the node's, so that it cannot drift. */
  wording_id: number;
  frequency: number;
  first_seen: number;
  last_seen: number;
  /** 1 if it was made while no embedding model was available, so that it may still merge into another. */
  pending: 0 | 1;
  archived_by: string | null;
  merged_into: string | null;
}

export interface Edge {
  project: string;
  from_id: string;
  to_id: string;
  frequency: number;
  weight: number;
  created_at: number;
  last_seen: number;
  archived_by: string | null;
}

export interface Fix {
  text: string;
  source: Source;
  at: number;
  /** How often the guard saw it succeed, up to the number that confirms it. */
  worked: number;
  /** The guard proposed it, and nobody has reported it. */
  proposed?: true;
  /** It is no longer offered: this source marked it wrong. */
  retired?: Source;
  /** It stayed the best fix through a merge, and since then is sorted as if it had at least this source and time. */
  ranks_as?: { source: Source; at: number };
}

/** A lesson's row, with its JSON columns parsed. Its texts are in its events. */
export interface LessonState {
  id: string;
  project: string;
  kind: Kind;
  action_node: string;
  feedback_node: string;
  /** The `seq` of the record whose texts are shown for it, unless a query matched another record. */
  shown_seq: number;
  has_outcome: 0 | 1;
  status: Exclude<Status, "archived">;
  severity: Severity | null;
  source: Source;
  frequency: number;
  first_seen: number;
  last_seen: number;
  expires_at: number | null;
  version: number;
  pinned: 0 | 1;
  /** It was archived by `forget` and not by a prune, so a repeat does not bring it back. */
  forgotten: 0 | 1;
  /** How often it was marked helpful or wrong, and when it last helped. */
  helpful: number;
  wrong: number;
  helped_at: number | null;
  /** It was marked wrong, and has been neither edited nor helpful since. */
  silenced: 0 | 1;
  tags: string[];
  /** Best first: the newest from the most trusted source. */
  fixes: Fix[];
  /** The conditions that make it a rule, newest first. Merged records keep their own, so there can be several. */
  whens: When[];
  /** Its situation, and the texts that an edit has reworded. They are shown in place of its records' own. */
  texts: { [Field in EditableText]?: string };
  archived_by: string | null;
  merged_into: string | null;
}

/** Between two lessons, read as "`from` caused_by `to`". `related` and `conflicts_with` have no direction. */
export interface Link {
  project: string;
  /** `*_given` are the lesson ids that its event named, and `*_id` what those ids are now, after merges. */
  from_given: string;
  to_given: string;
  from_id: string;
  to_id: string;
  relation: Relation;
  /** 1 if someone stated it, and 0 for a `related` link that was made automatically. */
  stated: 0 | 1;
  /** Its strength at the time `at`, when it was last renewed; see `linkStrength`. */
  strength: number;
  at: number;
}

/** A row that ties an event to a lesson that it affects. A record's entry also names its wordings. */
export interface LessonEntry {
  seq: number;
  /** The lesson that the event named. */
  given_id: string;
  /** The lesson that it counts for now, after merges. */
  lesson_id: string;
  at: number;
  first_at: number;
  /** How many occurrences it reports: 0 unless it is a record. */
  count: number;
  action_id: number | null;
  feedback_id: number | null;
  outcome_id: number | null;
  fix_id: number | null;
  whole_id: number | null;
}

/** An access token for the HTTP server. Only the hash of its secret is stored. */
export interface Token {
  id: string;
  tenant: string;
  role: Role;
  name: string | null;
  /** It may read the metrics of every tenant, and of the process. */
  all_metrics: 0 | 1;
  created_at: number;
  revoked_at: number | null;
}

type Table<Row> = Row & { tenant: string };

/**
 * The tables. `events` is the source of truth. `cues` and `notes` are the guard's working state, capped in size. All
 * others but `meta` and `tokens` are derived from the events.
 */
export interface Schema {
  meta: { key: string; value: string };
  tokens: Token & { hash: string };
  events: Table<Omit<EventHeader, "moved_from"> & { seq: Generated<number>; type: EventBody["type"]; data: string }>;
  wordings: Table<Omit<Wording, "id"> & { id: Generated<number>; vector: Buffer | null }>;
  nodes: Table<Node>;
  edges: Table<Edge>;
  lessons: Table<
    Omit<LessonState, "tags" | "fixes" | "whens" | "texts"> & {
      tags: string;
      fixes: string;
      whens: string | null;
      texts: string | null;
    }
  >;
  entries: Table<LessonEntry>;
  links: Table<Link>;
  cues: Table<
    Pick<StoredCue, "project" | "key" | "taught_by" | "family" | "lesson_id" | "warnings" | "last_seen"> & {
      detail: string;
    }
  >;
  /** A key-value table of JSON. `shelf` is the namespace. The shelves "name", "mute" and "purged" are derived from the events. */
  notes: Table<{
    shelf: "project" | "session" | "mark" | "denial" | "name" | "mute" | "imported" | "purged" | "use";
    project: string;
    key: string;
    value: string;
    at: number;
  }>;
  tallies: Table<{ project: string; what: TallyName; key: string; count: number }>;
  /** How many wordings of a project hold a term. The empty term counts them all. */
  terms: Table<{ project: string; term: string; wordings: number }>;
}
