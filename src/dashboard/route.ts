import { cell } from "./cell.js";

/** The address is all of a view's state, after the `#` so that the server needs one page and no prefix. */
export interface Route {
  path: string;
  params: Record<string, string | undefined>;
}

export type Params = Record<string, string | number | undefined>;

function read(): Route {
  const [, path = "", query] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { path: path.replace(/\/$/, ""), params: Object.fromEntries(new URLSearchParams(query)) };
}

export const route = cell(read());
addEventListener("hashchange", () => route.set(read()));

/** The address of a view, in the project that is on show unless `params` names another. */
export function href(path: string, params: Params = {}): string {
  const given = Object.entries({ project: route.get().params.project, ...params }).filter(
    ([, value]) => value !== undefined && value !== "",
  );
  const query = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return `#/${path}${query && `?${query}`}`;
}

export const lessonHref = (id: string): string => href(`lessons/${id}`);

/** This view's address with some parameters changed. */
export const hrefWith = (params: Params): string => href(route.get().path, { ...route.get().params, ...params });

/** `replace` is for typing and dragging, whose every step should not be one for the Back button. */
export function go(address: string, how: "push" | "replace" = "push"): void {
  history[`${how}State`](null, "", address);
  route.set(read());
}

/** A parameter that must be one of some values. An address that was typed may hold anything. */
export function oneOf<Value extends string>(values: readonly Value[], given: string | undefined): Value | undefined {
  return values.find((value) => value === given);
}

export function wholeNumber(given: string | undefined): number | undefined {
  return /^\d{1,9}$/.test(given ?? "") ? Number(given) : undefined;
}
