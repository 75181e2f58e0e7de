import type { Generated } from "kysely";
import type {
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
import type { EventBody, EventHead } from "./event.js";
import type { Tallied } from "./tallies.js";

// Times are milliseconds since 1970. `archived_by` is the id of the event that archived a row.

export interface Wording {
  id: number;
  project: string;
  kind: Kind;
  type: WordingType;
  /** Null for a fix. */
  node_id: string | null;
  fingerprint: string;
  /** The part of the text that is embedded and compared. The whole is in the events. */
  text: string;
  /** Search terms, separated by spaces. */
  terms: string;
}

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
}

export interface LessonState {
  id: string;
  project: string;
  kind: Kind;
  action_node: string;
  feedback_node: string;
  /** The record in whose words it is shown, where no query picks another. */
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
  /** Archived on purpose, so that a repeat does not bring it back. */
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
  /** Each makes it a rule, the newest first. Records that merge keep theirs, so there can be several. */
  whens: When[];
  archived_by: string | null;
  merged_into: string | null;
}

/** `from` is `relation` `to`: "A caused_by B". `related` and `conflicts_with` have no direction. */
export interface Link {
  project: string;
  /** The lessons that its event named, and those that they stand for now, after merges. */
  from_given: string;
  to_given: string;
  from_id: string;
  to_id: string;
  relation: Relation;
  /** 0 for a `related` link that grew by itself. */
  stated: 0 | 1;
  /** As it stood `at` its last renewal; see `linkStrength`. */
  strength: number;
  at: number;
}

/** One event's part in one lesson. A record's entry also names its wordings. */
export interface Entry {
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
}

/** Failures and calls, older ones counting for less. */
export type Tally = [failures: number, calls: number];

/** Something that the guard watches for in a call, and its track record. */
export interface Cue {
  project: string;
  key: string;
  /** The lesson that a cue was made from, or "" for one that a failure made. */
  taught_by: string;
  family: string;
  culprit: string;
  /** Words that a command must have, and words that show it to be the fix. */
  needs: string[];
  unless: string[];
  /** By situation. */
  record: Record<string, Tally>;
  /** Its last call succeeded, or its cause was cured. */
  recovered: 0 | 1;
  lesson_id: string | null;
  /** Its latest failure, until it has a lesson. */
  held: {
    tool: string;
    action: string;
    feedback: string;
    at: number;
    session: string | null;
    call_id: string | null;
    /** The id of the token that reported it. */
    token?: string;
  } | null;
  /** The fingerprint of its latest error. */
  error?: string;
  /** Its culprit in words. A cue that was stated, or learned in format 1 or 2, has none. */
  label?: string;
  /** Where it holds, if that is one machine or one folder. Its key ends with the same. */
  machine?: string;
  folder?: string;
  /** The smallest amount that has failed, for a culprit that has one. */
  size?: number;
  /** In how many sessions it has failed or was denied, and the latest of them. */
  sessions?: number;
  last_session?: string | null;
  /** Its culprit had worked before it failed, and has not failed in a second session since. */
  has_worked?: true;
  /** A doubtful fix, which waits to follow the failure a second time. */
  candidate?: string;
  warnings: number;
  warned_at: number | null;
  last_seen: number;
}

/** What lets a caller of the HTTP server in. Only the hash of its secret is kept. */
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

/** `events` is the truth. `cues` and `notes` are the guard's capped working state; the rest but `meta` and `tokens` is derived. */
export interface Schema {
  meta: { key: string; value: string };
  tokens: Token & { hash: string };
  events: Table<EventHead & { seq: Generated<number>; type: EventBody["type"]; data: string }>;
  wordings: Table<Omit<Wording, "id"> & { id: Generated<number>; vector: Buffer | null }>;
  nodes: Table<Node>;
  edges: Table<Edge>;
  lessons: Table<Omit<LessonState, "tags" | "fixes" | "whens"> & { tags: string; fixes: string; whens: string | null }>;
  entries: Table<Entry>;
  links: Table<Link>;
  cues: Table<
    Pick<Cue, "project" | "key" | "taught_by" | "family" | "lesson_id" | "warnings" | "last_seen"> & { detail: string }
  >;
  notes: Table<{ shelf: "project" | "session" | "mark"; project: string; key: string; value: string; at: number }>;
  tallies: Table<{ project: string; what: Tallied; key: string; count: number }>;
  /** How many wordings of a project hold a term. The empty term counts them all. */
  terms: Table<{ project: string; term: string; wordings: number }>;
}
