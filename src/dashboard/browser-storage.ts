type StorageArea = "localStorage" | "sessionStorage";

// The key includes the path, since a proxy may put several servers on one origin.
const keyOf = (name: string): string => `mistake-memory ${location.pathname} ${name}`;

/** A browser that blocks storage throws at any use of it. */
export function readStored(area: StorageArea, name: string): string | undefined {
  try {
    return window[area].getItem(keyOf(name)) ?? undefined;
  } catch {
    return undefined;
  }
}

export function writeStored(area: StorageArea, name: string, value: string | undefined): void {
  try {
    if (value === undefined) window[area].removeItem(keyOf(name));
    else window[area].setItem(keyOf(name), value);
  } catch {
    // The value then lasts only until the page is closed or reloaded.
  }
}
