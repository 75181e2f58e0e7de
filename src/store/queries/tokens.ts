import type { Token } from "../schema.js";
import type { Tx } from "../store.js";

// A token says which tenant a caller belongs to, so these queries are not limited to the transaction's tenant.

const tokens = (tx: Tx) =>
  tx.db.selectFrom("tokens").select(["id", "tenant", "role", "name", "all_metrics", "created_at", "revoked_at"]);

export async function addToken(tx: Tx, token: Token, hash: string): Promise<void> {
  await tx.db
    .insertInto("tokens")
    .values({ ...token, hash })
    .execute();
}

export function tokenBy(tx: Tx, column: "id" | "hash", value: string): Promise<Token | undefined> {
  return tokens(tx).where(column, "=", value).executeTakeFirst();
}

export function allTokens(tx: Tx): Promise<Token[]> {
  return tokens(tx).orderBy("created_at").orderBy("id").execute();
}

export async function hasEverHadToken(tx: Tx): Promise<boolean> {
  return (await tokens(tx).limit(1).execute()).length > 0;
}

export async function markTokenRevoked(tx: Tx, id: string, at: number): Promise<void> {
  await tx.db.updateTable("tokens").set({ revoked_at: at }).where("id", "=", id).execute();
}
