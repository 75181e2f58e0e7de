import type { ComponentChildren, VNode } from "preact";
import type { Failed } from "../api.js";
import { refresh } from "../live.js";
import type { Answer } from "../use-call.js";

export function Failure({ error }: { error: Failed | undefined }): VNode | null {
  if (!error) return null;
  return (
    <div class="notice bad" role="alert">
      <p>{error.message}</p>
      <button type="button" onClick={refresh}>
        Try again
      </button>
    </div>
  );
}

/** What an answer holds, once it has come. The view above it shows the failure, once for all of its parts. */
export function Loaded<Data>({
  answer,
  children,
}: {
  answer: Answer<Data>;
  children(data: Data): ComponentChildren;
}): VNode {
  if (answer.data === undefined)
    return (
      <p class="waiting" aria-busy={answer.busy}>
        {answer.error ? "Not loaded" : "Loading…"}
      </p>
    );
  return (
    <div class="loaded" aria-busy={answer.busy}>
      {children(answer.data)}
    </div>
  );
}
