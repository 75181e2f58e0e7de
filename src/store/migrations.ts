import { type ColumnDataType, type CreateTableBuilder, sql } from "kysely";
import { MemoryError } from "../runtime/errors.js";
import type { Db } from "./store.js";

/** Refuses a store that a newer version wrote. `name` is its path or address. */
export function refuseNewerFormat(name: string, format: number, supported: number): void {
  if (format <= supported) return;
  const message = `${name} was written by a newer mistake-memory (format ${format}). Upgrade it, or pass --store.`;
  throw new MemoryError("store_too_new", message);
}

/** Column types by name. A type that ends in "?" allows null. */
type Columns = Record<string, ColumnDataType | `${ColumnDataType}?`>;

/**
 * Makes the tables of format 1, which SQLite and PostgreSQL share. Stores in that format exist, so never edit this: a
 * change is a new migration step. `serial` is the database's type for an auto-incrementing key.
 */
export async function createTables(db: Db, types: { serial: ColumnDataType; bytes: ColumnDataType }): Promise<void> {
  const table = (name: string, key: string[], columns: Columns): Promise<void> => createTable(db, name, key, columns);
  const scope = { tenant: "text", project: "text" } as const;
  const occurrences = { frequency: "bigint", first_seen: "bigint", last_seen: "bigint" } as const;
  const retirement = { archived_by: "text?", merged_into: "text?" } as const;

  await table("meta", ["key"], { key: "text", value: "text" });
  await table("events", ["seq"], {
    seq: types.serial,
    ...scope,
    id: "text",
    type: "text",
    at: "bigint",
    source: "text",
    session: "text?",
    idempotency_key: "text?",
    data: "text",
  });
  await table("wordings", ["id"], {
    id: types.serial,
    ...scope,
    kind: "text",
    type: "text",
    node_id: "text?",
    fingerprint: "text",
    text: "text",
    terms: "text",
    vector: `${types.bytes}?`,
  });
  await table("nodes", ["tenant", "id"], {
    ...scope,
    id: "text",
    kind: "text",
    type: "text",
    wording_id: "bigint",
    ...occurrences,
    pending: "integer",
    ...retirement,
  });
  await table("edges", ["tenant", "from_id", "to_id"], {
    ...scope,
    from_id: "text",
    to_id: "text",
    frequency: "bigint",
    weight: "double precision",
    created_at: "bigint",
    last_seen: "bigint",
    archived_by: "text?",
  });
  await table("lessons", ["tenant", "id"], {
    ...scope,
    id: "text",
    kind: "text",
    action_node: "text",
    feedback_node: "text",
    shown_seq: "bigint",
    has_outcome: "integer",
    status: "text",
    severity: "text?",
    source: "text",
    ...occurrences,
    expires_at: "bigint?",
    version: "integer",
    pinned: "integer",
    forgotten: "integer",
    helpful: "integer",
    wrong: "integer",
    helped_at: "bigint?",
    silenced: "integer",
    ...retirement,
    tags: "text",
    fixes: "text",
  });
  await table("entries", ["seq", "given_id"], {
    tenant: "text",
    seq: "bigint",
    given_id: "text",
    lesson_id: "text",
    at: "bigint",
    first_at: "bigint",
    count: "bigint",
    action_id: "bigint?",
    feedback_id: "bigint?",
    outcome_id: "bigint?",
    fix_id: "bigint?",
  });
  await table("links", ["tenant", "from_given", "to_given", "relation"], {
    ...scope,
    from_given: "text",
    to_given: "text",
    from_id: "text",
    to_id: "text",
    relation: "text",
    stated: "integer",
    strength: "double precision",
    at: "bigint",
  });
  await table("terms", ["tenant", "term", "project"], { ...scope, term: "text", wordings: "bigint" });

  await table("cues", ["tenant", "key", "project", "taught_by"], {
    ...scope,
    key: "text",
    taught_by: "text",
    family: "text",
    lesson_id: "text?",
    warnings: "bigint",
    last_seen: "bigint",
    detail: "text",
  });
  await table("notes", ["tenant", "shelf", "project", "key"], {
    ...scope,
    shelf: "text",
    key: "text",
    value: "text",
    at: "bigint",
  });

  await createIndexes(db, INDEXES);
}

/** The part of the step to format 2 that is the same on both databases. A released step never changes. */
export async function migrateToFormat2(db: Db): Promise<void> {
  // Tokens, and for each event the token that wrote it.
  await db.schema.alterTable("events").addColumn("token", "text").execute();
  await createTable(db, "tokens", ["id"], {
    id: "text",
    tenant: "text",
    role: "text",
    name: "text?",
    hash: "text",
    all_metrics: "integer",
    created_at: "bigint",
    revoked_at: "bigint?",
  });
  const live = "where archived_by is null and merged_into is null";
  await createIndexes(db, [
    "unique index tokens_hash on tokens (hash)",
    "index events_token on events (tenant, token, seq) where token is not null",
    "index events_tenant on events (tenant, seq)",
    "index lessons_archived on lessons (tenant, archived_by) where archived_by is not null",
    "index nodes_archived on nodes (tenant, archived_by) where archived_by is not null",
    "index edges_archived on edges (tenant, archived_by) where archived_by is not null",
    // These find the most frequent, severe or recent lessons without reading the rest.
    `index lessons_frequent on lessons (tenant, kind, frequency, last_seen) ${live}`,
    `index lessons_frequent_here on lessons (tenant, project, kind, frequency, last_seen) ${live}`,
    `index lessons_fixed on lessons (tenant, project, kind, frequency, last_seen) ${live} and fixes <> '[]'`,
    `index lessons_severe on lessons (tenant, project, kind, severity, frequency, last_seen) ${live} and severity is not null`,
    `index lessons_recent on lessons (tenant, project, kind, last_seen) ${live}`,
  ]);
}

/** The step to format 3: a lesson's `when`, and the index by which a project's rules are read before each call. */
export async function migrateToFormat3(db: Db): Promise<void> {
  await db.schema.alterTable("lessons").addColumn("whens", "text").execute();
  await sql`create index lessons_rules on lessons (tenant, project, last_seen) where whens is not null`.execute(db);
  // For the cursors that were handed out before; see graph/cursor.ts.
  await sql`insert into meta (key, value)
    select 'last_seq_of_format_2', cast(seq as text) from events order by events.seq desc limit 1`.execute(db);
  // The briefing's rankings across all projects, and that of reported lessons, which had no index.
  const live = "where archived_by is null and merged_into is null";
  const reported = `${live} and source in ('user', 'agent')`;
  await createIndexes(db, [
    `index lessons_fixed_anywhere on lessons (tenant, kind, frequency, last_seen) ${live} and fixes <> '[]'`,
    `index lessons_severe_anywhere on lessons (tenant, kind, severity, frequency, last_seen) ${live} and severity is not null`,
    `index lessons_recent_anywhere on lessons (tenant, kind, last_seen) ${live}`,
    `index lessons_reported on lessons (tenant, project, kind, last_seen) ${reported}`,
    `index lessons_reported_anywhere on lessons (tenant, kind, last_seen) ${reported}`,
  ]);
}

/** The step to format 4: a lesson's situation and reworded texts, and the wording of a lesson as a whole. */
export async function migrateToFormat4(db: Db): Promise<void> {
  await db.schema.alterTable("lessons").addColumn("texts", "text").execute();
  await db.schema.alterTable("entries").addColumn("whole_id", "bigint").execute();
  await createIndexes(db, ["index entries_whole on entries (whole_id) where whole_id is not null"]);
}

async function createIndexes(db: Db, indexes: string[]): Promise<void> {
  for (const index of indexes) await sql.raw(`create ${index}`).execute(db);
}

async function createTable(db: Db, name: string, key: string[], columns: Columns): Promise<void> {
  let table: CreateTableBuilder<string, string> = db.schema.createTable(name);
  for (const [column, type] of Object.entries(columns)) {
    const dataType = type.replace("?", "") as ColumnDataType;
    table = table.addColumn(column, dataType, (it) => (type.endsWith("?") ? it : it.notNull()));
  }
  await table.addPrimaryKeyConstraint(`${name}_key`, key).execute();
}

const INDEXES = [
  "index links_from on links (tenant, from_id)",
  "index links_to on links (tenant, to_id)",
  "index events_session on events (tenant, session, seq) where session is not null",
  "index lessons_feedback on lessons (tenant, feedback_node)",
  "index lessons_merged on lessons (tenant, merged_into) where merged_into is not null",
  "index cues_family on cues (tenant, taught_by, project, family)",
  "index notes_age on notes (tenant, shelf, at)",
  "unique index events_id on events (tenant, id)",
  "unique index events_retry on events (tenant, project, idempotency_key) where idempotency_key is not null",
  "index events_project on events (tenant, project, seq)",
  "index wordings_fingerprint on wordings (tenant, project, fingerprint)",
  "index wordings_node on wordings (node_id) where node_id is not null",
  "index wordings_unembedded on wordings (tenant, id) where vector is null",
  "index nodes_project on nodes (tenant, project, type, kind) where archived_by is null and merged_into is null",
  "index nodes_pending on nodes (tenant, wording_id) where pending = 1",
  "index edges_to on edges (tenant, to_id)",
  "index edges_project on edges (tenant, project) where archived_by is null",
  "index lessons_pair on lessons (tenant, action_node, feedback_node)",
  "index lessons_project on lessons (tenant, project, frequency)",
  "index entries_lesson on entries (tenant, lesson_id, seq)",
  "index entries_action on entries (action_id) where action_id is not null",
  "index entries_feedback on entries (feedback_id) where feedback_id is not null",
  "index entries_outcome on entries (outcome_id) where outcome_id is not null",
  "index entries_fix on entries (fix_id) where fix_id is not null",
];
