import type { Change, Kind, Relation, Severity, Source, When } from "../schemas/vocabulary.js";

// This is the stored format. An event holds every id and every decision (such as which node a text merged into), so
// that replaying it always gives the same result, with no model.

/** The node that one text of a record was put in. */
export interface NodePlacement {
  fingerprint: string;
  node: string;
  /** The node was made while no embedding model was available, so it may still merge into another. */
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
  /** Earlier ids of its lesson, which merges replaced. `purge` notes them here when it removes those merges' events. */
  formerly?: string[];
  placed: { action: NodePlacement; feedback: NodePlacement; outcome?: NodePlacement };
}

/** What became of pending nodes once they were embedded: each merged `into` another, or stays separate. */
export interface SettleData {
  nodes: { node: string; into?: string }[];
}

/** The guard saw a call succeed that is, or now becomes, a fix of a lesson. */
export interface WorkedData {
  lesson: string;
  fix: string;
}

/** Wordings that go from one node to another: all of them, or those with some fingerprints. `to` may be new. */
export interface WordingMove {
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
  moves?: WordingMove[];
  /** As `RecordData.near`. */
  near?: string[];
}

/** The ids of what a prune archives, or an undo restores. */
export interface GraphPart {
  lessons: string[];
  nodes: string[];
  edges: [from: string, to: string][];
}

export interface PruneData extends GraphPart {
  /** A large prune takes many events. In the later ones this is the id of the first, which goes into `archived_by`. */
  part_of?: string;
}

export interface UndoData {
  prune: string;
  /** A large undo takes many events. Each but the last restores only this part. */
  only?: GraphPart;
}

export interface EventHeader {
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

export type NewEvent = EventHeader & EventBody;

/** An event in the log. `seq` orders it within one store, and means nothing outside it. */
export type StoredEvent<Type extends EventBody["type"] = EventBody["type"]> = Extract<NewEvent, { type: Type }> & {
  seq: number;
};
