import { createHash, randomBytes } from "node:crypto";
import type * as z from "zod";
import type { Context } from "../lessons/context.js";
import { newId } from "../lessons/ids.js";
import { isoTime } from "../lessons/present.js";
import { MemoryError } from "../runtime/errors.js";
import type { TokenRequest } from "../schemas/access-token.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { addToken, allTokens, markTokenRevoked, tokenBy } from "../store/queries/tokens.js";
import type { Token } from "../store/schema.js";
import type { Store } from "../store/store.js";

/** So that scanners, and our own redaction, know a secret when they see one. */
const SECRET_PREFIX = "mmem_";

/** A token as the `token` commands print it. */
export type TokenInfo = Pick<Token, "id" | "tenant" | "role" | "name"> & {
  all_metrics: boolean;
  created_at: string;
  revoked_at: string | null;
};

/** A secret is 256 random bits, so a slow or salted hash would add nothing. */
const hashOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");

/** Makes a token for the context's tenant. Its secret is in the reply, and nowhere else. */
export async function createToken(
  { store, settings: { tenant }, now }: Context,
  { role, name, all_metrics }: z.output<typeof TokenRequest>,
): Promise<TokenInfo & { token: string }> {
  if (tenant === ALL_PROJECTS)
    throw new MemoryError("invalid_argument", 'A token is for one tenant, and "*" is none. Pass --tenant with a name.');
  const secret = SECRET_PREFIX + randomBytes(32).toString("hex");
  const token: Token = {
    id: newId("token"),
    tenant,
    role,
    name: name ?? null,
    all_metrics: all_metrics ? 1 : 0,
    created_at: now(),
    revoked_at: null,
  };
  await store.write((tx) => addToken(tx, token, hashOf(secret)));
  return { token: secret, ...toTokenInfo(token) };
}

export async function listTokens({ store }: Context, tenant: string | undefined): Promise<TokenInfo[]> {
  return (await store.read(allTokens)).filter((token) => token.tenant === (tenant ?? token.tenant)).map(toTokenInfo);
}

/** Revokes by id or by secret, since one that has leaked is often all that is known. The row stays, as events name it. */
export function revokeToken({ store, now }: Context, idOrSecret: string): Promise<TokenInfo> {
  return store.write(async (tx) => {
    const token = (await tokenBy(tx, "id", idOrSecret)) ?? (await tokenBy(tx, "hash", hashOf(idOrSecret)));
    if (!token)
      throw new MemoryError("not_found", "There is no such token. `mistake-memory token list` shows their ids.");
    const revoked_at = token.revoked_at ?? now();
    await markTokenRevoked(tx, token.id, revoked_at);
    return toTokenInfo({ ...token, revoked_at });
  });
}

/** The token that a secret belongs to, unless it is revoked. Nothing is cached, so a revocation holds at once on every replica. */
export async function findActiveToken(store: Store, secret: string): Promise<Token | undefined> {
  const token = await store.read((tx) => tokenBy(tx, "hash", hashOf(secret)));
  return token?.revoked_at === null ? token : undefined;
}

function toTokenInfo({ all_metrics, created_at, revoked_at, ...token }: Token): TokenInfo {
  const revoked = revoked_at === null ? null : isoTime(revoked_at);
  return { ...token, all_metrics: all_metrics === 1, created_at: isoTime(created_at), revoked_at: revoked };
}
