import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type ApiError, call } from "../api.js";
import { FormError } from "../parts/request-state.js";
import { setToken, signInReason } from "../token.js";

const REFUSED = "The server does not accept this token. It may be mistyped or revoked.";

export function SignIn({ why }: { why: "missing" | "refused" }): VNode {
  const [error, setError] = useState(why === "refused" ? "Your token is no longer accepted. Enter another." : "");
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => field.current?.focus(), []);

  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    const remember = new FormData(event.currentTarget as HTMLFormElement).has("remember");
    const bearer = field.current?.value.trim() ?? "";
    // Anything else cannot go in a header.
    if (!/^[!-~]+$/.test(bearer)) return setError(REFUSED);
    try {
      await call("projects", {}, { bearer });
      setToken(bearer, remember);
      signInReason.set(undefined);
    } catch (failed) {
      setError((failed as ApiError).status === 401 ? REFUSED : (failed as ApiError).message);
    }
  };
  return (
    <main class="stack alone">
      <form class="card sign-in" onSubmit={submit}>
        <img src="assets/icon.svg" alt="" width="36" height="36" />
        <h1>Sign in to mistake-memory</h1>
        <p class="muted">
          This server needs a token. Whoever runs it can make one with <code>mistake-memory token create</code>.
        </p>
        <label class="field">
          Token
          <input ref={field} type="password" autocomplete="off" required />
        </label>
        <label class="inline">
          <input type="checkbox" name="remember" /> Stay signed in on this browser
        </label>
        <FormError message={error} />
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
