import type { AliasableExpression, Expression, Kysely } from "kysely";
import type { Vector } from "../embedding/vector.js";
import type { Kind, WordingType } from "../schemas/vocabulary.js";
import type { Schema, Wording } from "./schema.js";

/** A database as the rest of the code sees it. It belongs to one tenant, and `queries/` sees only that one's rows. */
export interface Store {
  /** Runs work on one consistent snapshot. */
  read<Result>(work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /** As `read`, for long work: this process's other calls go on meanwhile. A store in memory has none. */
  snapshot?: <Result>(work: (tx: Tx) => Promise<Result>) => Promise<Result>;
  /** Runs work in a transaction, with the tenant's other writers locked out. It is on disk when this resolves. */
  write<Result>(work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /**
   * As `write`, for what may be lost. It fails at once if another writer holds the lock, and does not wait for the disk.
   */
  writeIfFree<Result>(work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /** Removes every trace of deleted rows from the disk. If it could not, it returns the reason. */
  wipe(): Promise<string | undefined>;
  /** The same database for another tenant, on the same connections: closing one closes all. */
  forTenant(tenant: string): Store;
  close(): Promise<void>;
}

/** Whether a commit waits for the disk. Either way it survives a crash of the process, and corrupts nothing. */
export type Durability = "full" | "relaxed";

export type Db = Kysely<Schema> & {
  dialect: "sqlite" | "postgres";
  /** Runs a query of `queries/query-cache.ts` on the driver itself, without Kysely's overhead. */
  runCached(sql: string, parameters: readonly unknown[]): Promise<unknown[]>;
};

/** An open transaction. Every function in `queries/` takes one. */
export interface Tx {
  db: Db;
  tenant: string;
  backend: Backend;
  /** Set within `withBatchCache`. */
  cache?: BatchCache;
}

/** What a write that observes many calls keeps in memory; see `batch-cache.ts`. */
export interface BatchCache {
  /** The notes that were read or written, by their keys. */
  notes: Map<string, { value: unknown; write?: () => Promise<unknown> }>;
  /** Every key that a cue of the tenant has. Undefined where there are too many to read. */
  cueKeys: Set<string> | undefined;
}

/** Some projects, or `undefined` for all of the tenant's. */
export type ProjectFilter = readonly string[] | undefined;

export interface WordingFilter {
  projects: ProjectFilter;
  types: readonly WordingType[];
  kind?: Kind;
}

/** A search for the `count` wordings that pass a filter and lie nearest to a vector. */
export interface NearestSearch {
  filter: WordingFilter;
  vector: Vector;
  count: number;
}

/** All that differs from one database to another, once a transaction is open. */
export interface Backend extends VectorSearch {
  /**
   * Call it before changing what all tenants share, such as `meta`. On PostgreSQL, where tenants write concurrently, it
   * may throw so that the write is run again from its start under an exclusive lock. So up to this call the work must
   * have changed nothing outside the store.
   */
  lockAllTenants?(): void;

  /** Runs work that changes very many rows, one at a time, and brings the tallies up to date only at its end. */
  countingAtEnd?(tx: Tx, work: () => Promise<void>): Promise<void>;

  /** How many wordings have no vector, where a tally keeps that. */
  countUnembedded?(tx: Tx): Promise<number>;

  /** Wraps a tenant's or a project's name in a query, where a plain value will not do; see `postgres/planner.ts`. */
  scopeName?(name: string): Expression<string>;

  /** Turns a JSON list of strings into a table with the column `value`. */
  jsonListAsTable(json: string): Expression<unknown>;

  indexTexts(tx: Tx, wordings: readonly Wording[]): Promise<void>;
  /** Takes a wording that is about to be deleted out of the text index and the vector index. */
  unindexWording(tx: Tx, wording: Wording): Promise<void>;
  /** Rebuilds the text index from the wordings, so that it holds nothing of deleted ones. */
  reindexText(tx: Tx): Promise<void>;
  /** Rows of `id` and `rank` (lowest is best) for the wordings that hold any of the space-separated terms. */
  searchText(terms: string, tx: Tx, projects: ProjectFilter): AliasableExpression<{ id: number; rank: number }>;

  describe(): { format: number; vector_search: string };
  /** The size of the store on disk. */
  sizeOnDisk(tx: Tx): Promise<number>;
}

export interface VectorSearch {
  /** Call it when some wordings of one project have been given their vectors. */
  indexVectors(tx: Tx, project: string, embedded: readonly { id: number; vector: Vector }[]): Promise<void>;
  /** Call it when all vectors have been set to null. */
  dropVectorIndex(tx: Tx): Promise<void>;
  /** Rebuilds the vector index from `wordings.vector`. */
  reindexVectors(tx: Tx): Promise<void>;
  /** For each of some searches, the ids of the wordings that it finds, nearest first. */
  nearest(tx: Tx, searches: readonly NearestSearch[]): Promise<number[][]>;
  /** The cosine distance from `wordings.vector`, for a scan. */
  distance(vector: Vector): Expression<number>;
}
