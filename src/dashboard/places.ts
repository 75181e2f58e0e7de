// Where the user was in each view that they left, so that Back returns there. The browser cannot do it, since a view is
// empty until its data has come.

import { whenLoaded } from "./focus.js";
import { route } from "./route.js";

/** One entry of the browser's history. */
interface Visit {
  id: number;
  address: string;
  path: string;
  /** Once it has been left: how far it was scrolled, and the address that came next. */
  left?: { scrollY: number; next: string };
}

const MAX_VISITS = 100;

/** A new view starts at its top, with the focus. One that the user returns to is as they left it. */
export function keepPlaces(): void {
  history.scrollRestoration = "manual";
  let earlier: Visit[] = [];
  let current = currentVisit();
  let cancel = (): void => {};

  route.watch(() => {
    const [from, to] = [current, currentVisit()];
    current = to;
    if (to.id === from.id) return;
    cancel();
    // A lesson's link "Lessons" makes a new entry in the history, but it is a way back too.
    const last = earlier.at(-1);
    const isWayBack = from.path.startsWith("lessons/") && last?.address === to.address;
    const { left } = earlier.findLast(({ id }) => id === to.id) ?? (isWayBack ? last : to);
    earlier = [...earlier.slice(-MAX_VISITS), { ...from, left: { scrollY, next: to.address } }];

    if (to.path !== from.path) {
      document.querySelector("main")?.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    if (left) cancel = whenLoaded(() => returnTo(left));
  });
}

function currentVisit(): Visit {
  if (!history.state) history.replaceState({ id: Math.random() }, "");
  return { id: history.state.id, address: location.hash, path: route.get().path };
}

function returnTo({ scrollY, next }: NonNullable<Visit["left"]>): void {
  const followed = document.querySelector<HTMLElement>(`main a[href="${CSS.escape(next)}"]`);
  if (document.activeElement?.matches("main")) followed?.focus({ preventScroll: true });
  scrollTo(0, scrollY);
}
