// A press of a button makes its change once, however it is pressed.

import { toastFailure } from "./parts/toast.js";

const underWay = new Set<string>();

/** Runs a change, unless the same `request` is still under way. A failure goes to a toast. */
export function actOnce(request: object, change: () => Promise<unknown>): void {
  const key = JSON.stringify(request);
  if (underWay.has(key)) return;
  underWay.add(key);
  change()
    .catch(toastFailure)
    .finally(() => underWay.delete(key));
}

/**
 * Drops the second click of a double click, and the repeats of a held Enter. By then the button may have turned into its
 * opposite, or its dialog may have closed over another. Those inside `data-repeats`, such as a zoom's, take every press.
 */
export function ignoreRepeatedPresses(): void {
  const drop = (event: Event): void => {
    const control = (event.target as Element).closest("button, a");
    if (!control || control.closest("[data-repeats]")) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", (event) => event.detail > 1 && drop(event), { capture: true });
  addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && drop(event), { capture: true });
}
