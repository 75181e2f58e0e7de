import { readStored, writeStored } from "./browser-storage.js";
import { observable } from "./observable.js";

export const token = observable(readStored("sessionStorage", "token") ?? readStored("localStorage", "token"));

/** Why the page must ask for a token, if it must. */
export const signInReason = observable<"missing" | "refused" | undefined>(undefined);

/** Stores a token for this tab or, with `remember`, for this browser. */
export function setToken(value: string | undefined, remember = false): void {
  writeStored("sessionStorage", "token", remember ? undefined : value);
  writeStored("localStorage", "token", remember ? value : undefined);
  token.set(value);
}

export function signOut(why: "missing" | "refused"): void {
  setToken(undefined);
  signInReason.set(why);
}
