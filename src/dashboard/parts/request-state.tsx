import type { ComponentChildren, VNode } from "preact";
import type { ApiError } from "../api.js";
import { refresh } from "../live-updates.js";
import type { Query } from "../use-query.js";
import { Button } from "./controls.js";

export function ErrorBanner({ error }: { error: ApiError | undefined }): VNode | null {
  if (!error) return null;
  return (
    <div class="notice bad" role="alert">
      <p>{error.message}</p>
      <Button onClick={refresh}>Try again</Button>
    </div>
  );
}

/** A failure inside a form, which is tried again by sending the form. */
export function FormError({ message }: { message: string | undefined }): VNode | null {
  return message ? (
    <p class="notice bad" role="alert">
      {message}
    </p>
  ) : null;
}

export type LoadedProps<Data> = { query: Query<Data>; children(data: Data): ComponentChildren };

/** Renders a query's data once it has come. It shows no error: the view does that, once for all of its queries. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): VNode {
  if (query.data === undefined)
    return (
      <p class="waiting" aria-busy={query.busy}>
        {query.error ? "Not loaded" : "Loading…"}
      </p>
    );
  return (
    <div class="loaded" aria-busy={query.busy}>
      {children(query.data)}
    </div>
  );
}
