import { readStored, writeStored } from "./browser-storage.js";
import { observable } from "./observable.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = (): string => (prefersDark.matches ? "dark" : "light");

export const theme = observable("");

function applyTheme(chosen: string): void {
  document.documentElement.dataset.theme = chosen;
  theme.set(chosen);
}

/** Switching back to the system's theme is a choice to follow the system again. */
export function switchTheme(): void {
  const other = theme.get() === "dark" ? "light" : "dark";
  writeStored("localStorage", "theme", other === systemTheme() ? undefined : other);
  applyTheme(other);
}

const applySavedOrSystem = (): void => applyTheme(readStored("localStorage", "theme") ?? systemTheme());
prefersDark.addEventListener("change", applySavedOrSystem);
applySavedOrSystem();
