// Who may call the server: bearer tokens, and the check against foreign web pages.
import type { IncomingMessage } from "node:http";
import { MemoryError } from "../runtime/errors.js";
import { isLoopback } from "../store/location.js";
import { hasEverHadToken } from "../store/queries/tokens.js";
import type { Token } from "../store/schema.js";
import type { Store } from "../store/store.js";
import { findActiveToken } from "../tokens/tokens.js";

export interface Auth {
  /** Whether the store has ever had a token. Revoking the last one must not open the server to all. */
  requiresToken(): Promise<boolean>;
  /** A request's token, or nothing where none is needed. Throws `unauthorized` if it is missing, unknown or revoked. */
  authenticate(request: IncomingMessage): Promise<Token | undefined>;
}

export function createAuth(store: Store): Auth {
  let hasHadOne = false;
  const requiresToken = async (): Promise<boolean> => {
    // Not `||= await`, with which a slow answer could undo a later one.
    if (!hasHadOne && (await store.read(hasEverHadToken))) hasHadOne = true;
    return hasHadOne;
  };
  return {
    requiresToken,
    async authenticate({ headers }) {
      if (!(await requiresToken())) return undefined;
      const secret = /^bearer +(\S+) *$/i.exec(headers.authorization ?? "")?.[1];
      const token = secret && (await findActiveToken(store, secret));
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

const FOREIGN_PAGE = "A web page from another Origin may not call this server.";

/**
 * Why a request must be refused, if a foreign web page may have sent it. A page that rebinds its own name to 127.0.0.1
 * (DNS rebinding) is known by its Host header; any other, even on another local port, by its Origin. A server with
 * tokens accepts any Host, since a page has no token to send.
 */
export function crossOriginRefusal({ headers, socket }: IncomingMessage, hasTokens: boolean): string | undefined {
  const [, name = "", port = "80"] = /^(.*?)(?::(\d+))?$/.exec(headers.host ?? "") ?? [];
  if (!hasTokens && !isLoopback(name)) return "The Host header must name this machine, as localhost or 127.0.0.1.";
  const site = String(headers["sec-fetch-site"]);
  // Browsers leave Origin off a plain GET.
  if (headers.origin === undefined)
    return ["cross-site", "same-site"].includes(site) && headers["sec-fetch-mode"] !== "navigate"
      ? FOREIGN_PAGE
      : undefined;
  if (!URL.canParse(headers.origin)) return FOREIGN_PAGE;

  const origin = new URL(headers.origin);
  if (isLoopback(origin.hostname) && [port, String(socket.localPort)].includes(origin.port || "80")) return undefined;
  // A proxy may have changed the Host.
  const isOwnOrigin = site === "same-origin" || [headers.host, headers["x-forwarded-host"]].includes(origin.host);
  return hasTokens && isOwnOrigin ? undefined : FOREIGN_PAGE;
}
