import { cell } from "./cell.js";
import { keep, kept } from "./kept.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const ofSystem = (): string => (system.matches ? "dark" : "light");

export const theme = cell("");

function show(chosen: string): void {
  document.documentElement.dataset.theme = chosen;
  theme.set(chosen);
}

/** Switching back to the system's theme is a choice to follow the system again. */
export function switchTheme(): void {
  const other = theme.get() === "dark" ? "light" : "dark";
  keep("localStorage", "theme", other === ofSystem() ? undefined : other);
  show(other);
}

const follow = (): void => show(kept("localStorage", "theme") ?? ofSystem());
system.addEventListener("change", follow);
follow();
