import { cell } from "./cell.js";
import { keep, kept } from "./kept.js";

export const token = cell(kept("sessionStorage", "token") ?? kept("localStorage", "token"));

/** Why the page must ask for a token, if it must. */
export const tokenWanted = cell<"missing" | "refused" | undefined>(undefined);

/** Takes up a token for this tab or, if it is to `last`, for this browser. */
export function setToken(value: string | undefined, last = false): void {
  keep("sessionStorage", "token", last ? undefined : value);
  keep("localStorage", "token", last ? value : undefined);
  token.set(value);
}

export function dropToken(why: "missing" | "refused"): void {
  setToken(undefined);
  tokenWanted.set(why);
}
