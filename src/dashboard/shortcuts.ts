import { href, navigate } from "./route.js";

export const TABS = [
  { path: "", name: "Overview", key: "1" },
  { path: "guard", name: "Guard", key: "g" },
  { path: "lessons", name: "Lessons", key: "2" },
  { path: "graph", name: "Graph", key: "3" },
  { path: "prune", name: "Prune", key: "4" },
] as const;

export const SHORTCUTS = [
  ["1 – 4", "Overview, lessons, graph, prune"],
  ["g", "Guard"],
  ["/", "Search"],
  ["j k", "Next and previous row of a list"],
  ["e", "Edit the lesson"],
  ["u", "Undo the change just made"],
  ["← ↑ ↓ →", "Move through the graph"],
  ["Enter", "Open the lesson, or expand the node"],
  ["Esc", "Close, or leave a field"],
  ["?", "This list"],
];

/** Moves the focus along the rows of the page. */
export function moveRowFocus(by: 1 | -1): void {
  const rows = [...document.querySelectorAll<HTMLElement>("main a.row, main .entries > li")];
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[at < 0 ? 0 : at + by]?.focus();
}

function focusSearch(): void {
  const focus = (): void => document.querySelector<HTMLInputElement>("#search")?.select();
  if (!document.querySelector("#search")) navigate(href("lessons"));
  setTimeout(focus);
}

const KEY_ACTIONS: Record<string, () => void> = {
  ...Object.fromEntries(TABS.map(({ path, key }) => [key, () => navigate(href(path))])),
  "/": focusSearch,
  j: () => moveRowFocus(1),
  k: () => moveRowFocus(-1),
};

/** A key runs its entry in `KEY_ACTIONS`, or presses the button that names it in `aria-keyshortcuts`. */
export function handleShortcut(event: KeyboardEvent): void {
  const target = event.target as HTMLElement;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (target.matches("input, textarea, select")) {
    if (event.key === "Escape") target.blur();
    return;
  }
  const button = document.querySelector<HTMLElement>(`[aria-keyshortcuts="${CSS.escape(event.key)}"]`);
  const arrow = target.matches("a.row") && { ArrowDown: "j", ArrowUp: "k" }[event.key];
  const action = KEY_ACTIONS[arrow || event.key] ?? (button && (() => event.repeat || button.click()));
  if (!action) return;
  event.preventDefault();
  action();
}
