import type { IncomingMessage } from "node:http";
import { MemoryError } from "../runtime/errors.js";
import { hasHadToken } from "../store/queries/tokens.js";
import type { Token } from "../store/schema.js";
import type { Store } from "../store/store.js";
import { liveToken } from "../tokens/tokens.js";

export interface Gate {
  /** Whether the store has ever had a token. Revoking the last one must not open the server to all. */
  isLocked(): Promise<boolean>;
  /** A request's token, or nothing where none is needed. Throws for one that may not come in. */
  admit(request: IncomingMessage): Promise<Token | undefined>;
}

export function gate(store: Store): Gate {
  let locked = false;
  const isLocked = async (): Promise<boolean> => {
    // Not `||= await`, with which a slow answer could undo a later one.
    if (!locked && (await store.read(hasHadToken))) locked = true;
    return locked;
  };
  return {
    isLocked,
    async admit({ headers }) {
      if (!(await isLocked())) return undefined;
      const secret = /^bearer +(\S+) *$/i.exec(headers.authorization ?? "")?.[1];
      const token = secret && (await liveToken(store, secret));
      if (token) return token;
      throw new MemoryError(
        "unauthorized",
        secret
          ? "The token is unknown or revoked. Ask whoever runs the server for a new one."
          : "This server needs a token. Send it as `Authorization: Bearer TOKEN`, or set MISTAKE_MEMORY_TOKEN.",
      );
    },
  };
}
