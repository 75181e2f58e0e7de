/** Runs `then` once nothing on the page is loading. The returned function calls it off. */
export function whenLoaded(then: () => void): () => void {
  const check = (): void => {
    if (document.querySelector('main [aria-busy="true"]')) frame = requestAnimationFrame(check);
    else then();
  };
  let frame = requestAnimationFrame(check);
  return () => cancelAnimationFrame(frame);
}

/**
 * When a change removes the element that has the focus, as "Split off" does its own button, the browser gives the focus
 * to the page as a whole. This gives it to the nearest thing around that element which is still there.
 */
export function keepFocusNearby(): void {
  let path: HTMLElement[] = [];
  addEventListener("focusin", (event) => {
    path = event.composedPath().filter((each) => each instanceof HTMLElement);
  });
  new MutationObserver(() => {
    if (path[0]?.isConnected !== false || document.activeElement !== document.body) return;
    const nearest = path.find((each) => each.isConnected && each.matches("main, .card, .actions, dialog"));
    path = [];
    if (!nearest) return;
    nearest.tabIndex = -1;
    nearest.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
}
