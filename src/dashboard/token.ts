import { readStored, writeStored } from "./browser-storage.js";
import { observable } from "./observable.js";

/** Changes each time that someone signs out in this browser. A tab that was asleep then finds that out as it loads. */
const lastSignOut = (): string | undefined => readStored("localStorage", "signed-out");
let knownSignOut = lastSignOut();
if (readStored("sessionStorage", "signed-out") !== knownSignOut) writeStored("sessionStorage", "token", undefined);

export const token = observable(readStored("sessionStorage", "token") ?? readStored("localStorage", "token"));

/** Why the page must ask for a token, if it must. */
export const signInReason = observable<"missing" | "refused" | undefined>(undefined);

/** Stores a token for this tab or, with `remember`, for this browser. */
export function setToken(value: string | undefined, remember = false): void {
  writeStored("sessionStorage", "token", remember ? undefined : value);
  writeStored("localStorage", "token", remember ? value : undefined);
  knownSignOut = lastSignOut();
  writeStored("sessionStorage", "signed-out", knownSignOut);
  token.set(value);
}

/** Drops this tab's token, and asks for another. Other tabs may have one that is still good. */
export function askForToken(why: "missing" | "refused"): void {
  writeStored("sessionStorage", "token", undefined);
  if (readStored("localStorage", "token") === token.get()) writeStored("localStorage", "token", undefined);
  token.set(undefined);
  signInReason.set(why);
}

/** Signs out every tab of this browser. */
export function signOut(): void {
  writeStored("localStorage", "signed-out", String(Date.now()));
  setToken(undefined);
  signInReason.set("missing");
}

function followSignOut(): void {
  if (token.get() && lastSignOut() !== knownSignOut) askForToken("missing");
}
addEventListener("storage", followSignOut);
// A page that comes back from the browser's back-forward cache has heard no event meanwhile.
addEventListener("pageshow", followSignOut);
