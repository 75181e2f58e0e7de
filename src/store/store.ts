import type { AliasableExpression, Expression, Kysely } from "kysely";
import type { Vector } from "../embedding/vector.js";
import type { Kind, WordingType } from "../schemas/vocabulary.js";
import type { Schema, Wording } from "./schema.js";

/** The port that the rules use. A store belongs to one tenant; the queries in `queries/` never look past it. */
export interface Store {
  /** Runs work on one consistent view. */
  read<Result>(work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /** Runs work alone among the tenant's writers, all or nothing. It is on disk when this resolves. */
  write<Result>(work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /** Removes every trace of deleted rows from the disk. Gives what prevented that, if anything did. */
  wipe(): Promise<string | undefined>;
  /** The same database for another tenant, on the same connections: closing one closes all. */
  forTenant(tenant: string): Store;
  close(): Promise<void>;
}

/** Whether a commit waits for the disk. Either way it outlasts the death of the process, and the store stays sound. */
export type Durability = "full" | "relaxed";

export type Db = Kysely<Schema>;

/** An open transaction. Every function in `queries/` takes one. */
export interface Tx {
  db: Db;
  tenant: string;
  backend: Backend;
}

/** Some projects, or `undefined` for all of the tenant's. */
export type Projects = readonly string[] | undefined;

export interface WordingFilter {
  projects: Projects;
  types: readonly WordingType[];
  kind?: Kind;
}

/** All that differs from one database to another, once a transaction is open. */
export interface Backend extends VectorSearch {
  /**
   * Call it before a change to what all tenants share. Where they write side by side, it may throw to have the write
   * run again from its start, alone; so up to here the work must have changed nothing outside the store.
   */
  lockAllTenants?(): void;

  /** Whether a query's text is the same whatever its values are, so that it need be built only once. */
  reusesQueries?: true;

  /** A tenant or a project as a query should give it, where that is not as a plain value. */
  scopeName?(name: string): Expression<string>;

  /** A JSON list of texts, as a table with the column `value`. */
  textsIn(json: string): Expression<unknown>;

  indexText(tx: Tx, wording: Wording): Promise<void>;
  /** Makes the text index anew from the wordings, so that it holds nothing of those that are gone. */
  reindexText(tx: Tx): Promise<void>;
  /** Rows of `id` and `rank` (lowest is best) for the wordings that hold any of the terms, which spaces divide. */
  matching(terms: string, tx: Tx, projects: Projects): AliasableExpression<{ id: number; rank: number }>;

  describe(): { format: number; vector_search: string };
  bytes(tx: Tx): Promise<number>;
}

export interface VectorSearch {
  indexVector(tx: Tx, wording: Wording, vector: Vector): Promise<void>;
  dropVectorIndex(tx: Tx): Promise<void>;
  /** Makes the vector index anew from `wordings.vector`. */
  reindexVectors(tx: Tx): Promise<void>;
  /** Ids of the nearest wordings that pass the filter, or `undefined` where there is no index to ask. */
  nearest(tx: Tx, filter: WordingFilter, vector: Vector, count: number): Promise<number[] | undefined>;
  /** The cosine distance from `wordings.vector`, for a scan. */
  distance(vector: Vector): Expression<number>;
}
