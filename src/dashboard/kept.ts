type Shelf = "localStorage" | "sessionStorage";

// By path, since a proxy may put several servers on one origin. A browser that blocks storage throws at any use of it.
const keyOf = (name: string): string => `mistake-memory ${location.pathname} ${name}`;

export function kept(shelf: Shelf, name: string): string | undefined {
  try {
    return window[shelf].getItem(keyOf(name)) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keep(shelf: Shelf, name: string, value: string | undefined): void {
  try {
    if (value === undefined) window[shelf].removeItem(keyOf(name));
    else window[shelf].setItem(keyOf(name), value);
  } catch {
    // It then lasts as long as the page.
  }
}
