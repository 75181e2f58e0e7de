import { observable } from "./observable.js";

/** All of a view's state is in the URL. It comes after the `#`, so the server needs one page, under any prefix. */
export interface Route {
  path: string;
  params: Record<string, string | undefined>;
}

export type ViewProps = Pick<Route, "params">;

export type Params = Record<string, string | number | undefined>;

function parseLocation(): Route {
  const [, path = "", query] = /^#\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { path: path.replace(/\/$/, ""), params: Object.fromEntries(new URLSearchParams(query)) };
}

export const route = observable(parseLocation());
addEventListener("hashchange", () => route.set(parseLocation()));

/** The address of a view, in the current project unless `params` names another. */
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

/** `replace` is for typing and dragging, whose steps should not fill the Back button's history. */
export function navigate(address: string, how: "push" | "replace" = "push"): void {
  history[`${how}State`](how === "replace" ? history.state : null, "", address);
  route.set(parseLocation());
}

/** A parameter that must be one of some values. An address that was typed may hold anything. */
export function oneOf<Value extends string>(values: readonly Value[], given: string | undefined): Value | undefined {
  return values.find((value) => value === given);
}

export function parseWholeNumber(given: string | undefined): number | undefined {
  return /^\d{1,9}$/.test(given ?? "") ? Number(given) : undefined;
}
