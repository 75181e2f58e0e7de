import type { Change, Kind, Relation, Severity, Source, When } from "../schemas/vocabulary.js";

// This is the stored format. An event holds every id and every decision, so that applying it decides nothing.

/** Where a record's text went. */
export interface Placement {
  fingerprint: string;
  node: string;
  /** The node was made with no model at hand, and may yet merge. */
  pending?: true;
}

export interface RecordData {
  kind: Kind;
  lesson: string;
  action: string;
  feedback: string;
  outcome?: string;
  fix?: string;
  severity?: Severity;
  tags?: string[];
  when?: When;
  expires_at?: number;
  metadata?: Record<string, unknown>;
  /** For a record that sums up several occurrences: how many, and when the first was. */
  count?: number;
  first_at?: number;
  /** The mistake that a success solves. */
  solves?: string;
  /** Lessons of the other kind with the same action. */
  conflicts?: string[];
  /** Lessons that were recorded or confirmed just before it in its session. */
  near?: string[];
  /** Retired ids of its lesson, which `purge` notes here when it removes the events that retired them. */
  formerly?: string[];
  placed: { action: Placement; feedback: Placement; outcome?: Placement };
}

/** What became of pending nodes once a model had seen them: each merged `into` another, or stands alone. */
export interface SettleData {
  nodes: { node: string; into?: string }[];
}

/** The guard saw a call succeed that is, or now becomes, a fix of a lesson. */
export interface WorkedData {
  lesson: string;
  fix: string;
}

/** Wordings that go from one node to another: all of them, or those with some fingerprints. `to` may be new. */
export interface Move {
  from: string;
  to: string;
  fingerprints?: string[];
}

export interface ReviseData {
  lesson: string;
  change: Change;
  fix?: string;
  severity?: Severity;
  tags?: string[];
  /** It replaces every `when` of the lesson. Null leaves none. */
  when?: When | null;
  reason?: string;
  /** The other lesson of a merge, a link or an unlink. */
  other?: string;
  relation?: Relation;
  /** What a merge or a split does to the graph. */
  moves?: Move[];
  /** As for a record. */
  near?: string[];
}

export interface GraphPart {
  lessons: string[];
  nodes: string[];
  edges: [from: string, to: string][];
}

export interface PruneData extends GraphPart {
  /** A large prune takes many events. The later ones archive in the name of the first. */
  part_of?: string;
}

export interface UndoData {
  prune: string;
  /** A large undo takes many events. All but the last bring back no more than this. */
  only?: GraphPart;
}

export interface EventHead {
  id: string;
  project: string;
  /** Milliseconds since 1970. */
  at: number;
  source: Source;
  session: string | null;
  idempotency_key: string | null;
  /** The id of the token that wrote it, on a server that has tokens. */
  token: string | null;
}

export type EventBody =
  | { type: "record"; data: RecordData }
  | { type: "settle"; data: SettleData }
  | { type: "worked"; data: WorkedData }
  | { type: "revise"; data: ReviseData }
  // What is left of an event that was purged: its id, so that an import does not bring its text back.
  | { type: "purged"; data: Record<string, never> }
  | { type: "prune"; data: PruneData }
  | { type: "undo"; data: UndoData };

export type NewEvent = EventHead & EventBody;

/** An event in the log. `seq` orders it within one store, and means nothing outside it. */
export type Event<Type extends EventBody["type"] = EventBody["type"]> = Extract<NewEvent, { type: Type }> & {
  seq: number;
};
