import type { IncomingMessage } from "node:http";
import { isLoopback } from "../store/location.js";

const FOREIGN_PAGE = "A web page from another Origin may not call this server.";

/**
 * Why a request must be refused, if a web page may have sent it. A page that rebinds its own name to 127.0.0.1
 * gives itself away by its Host; any other, even on another local port, by its Origin. A server with tokens answers
 * to any name, since a page has no token to send.
 */
export function foreignCaller({ headers, socket }: IncomingMessage, hasTokens: boolean): string | undefined {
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
  const own = site === "same-origin" || [headers.host, headers["x-forwarded-host"]].includes(origin.host);
  return hasTokens && own ? undefined : FOREIGN_PAGE;
}
