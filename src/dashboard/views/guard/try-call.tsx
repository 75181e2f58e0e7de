import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { CheckReply, Warning } from "../../../schemas/guard.js";
import type { BrokenRule } from "../../../schemas/rules.js";
import { oneLine } from "../../one-line.js";
import { CallFields, NO_CALL, toRequest } from "../../parts/call-fields.js";
import { FormError } from "../../parts/request-state.js";
import { Words } from "../../parts/stored-text.js";
import { useScope } from "../../scope.js";
import { useDebounced } from "../../use-debounced-input.js";
import { useApi } from "../../use-query.js";
import { Source } from "./switches.js";

const VERDICTS = {
  block: ["bad", "It would be denied."],
  repair: ["warn", "It would be corrected, and then run."],
  warn: ["warn", "It would run, with a warning."],
  pass: ["good", "It would go through."],
};
const RULE_OUTCOMES: Partial<Record<BrokenRule["outcome"], string>> = {
  deny: "goes through if it is repeated",
  ask: "critical, so it never goes through by repetition",
  muted: "muted",
};

/** The call is not put in the address, as it may hold a secret. */
export function TryCall({ cwd }: { cwd: string | undefined }): VNode {
  const { project } = useScope();
  const [typed, setTyped] = useState(NO_CALL);
  const call = toRequest(useDebounced(typed));
  const { data, error } = useApi("check", call && { ...call, project, cwd, session: "check" });
  return (
    <section class="card try" aria-label="Try a call">
      <CallFields label="Try a call. Nothing is run" call={typed} onChange={setTyped} />
      <FormError message={error?.message} />
      <div role="status">
        {data && <Verdict {...data} />}
        {data && !cwd && (
          <p class="meta">
            This server has no checkout, so instruction files, branches and what holds on another machine do not count.{" "}
            <code>mistake-memory check</code> covers them.
          </p>
        )}
      </div>
    </section>
  );
}

function Verdict({ verdict, lessons, rules = [], muted = [], rewrite, switched_off }: CheckReply): VNode {
  const [tone, headline] = VERDICTS[rewrite ? "repair" : verdict];
  const known = lessons.filter(({ cue }) => !rules.some(({ stops }) => stops === cue));
  const mistake = ({ id, feedback, fix, cue }: Warning, note: string): VNode => (
    <div key={`${id} ${cue}`} class="reason">
      <p class="said">{oneLine(feedback.includes(cue) ? feedback : [cue, feedback].filter(Boolean).join(": "))}</p>
      {fix && <p class="said rewrite">{oneLine(fix)}</p>}
      <p class="meta">
        <Source source={id ? `lesson ${id}` : "an earlier failure"} /> · {note}
      </p>
    </div>
  );
  return (
    <>
      <p class="verdict">
        <strong class={`key ${tone}`}>{headline}</strong>{" "}
        {switched_off ? (
          <Words text={switched_off} />
        ) : (
          known.length + rules.length + muted.length === 0 && "No rule and no known mistake speaks against it."
        )}
      </p>
      {rewrite && <p class="said rewrite">{oneLine(rewrite)}</p>}
      {rules.map(({ id, source, quote, outcome }) => (
        <div key={id} class="reason">
          <p>
            <Words text={quote} />
          </p>
          <p class="meta">
            <Source source={source} /> {RULE_OUTCOMES[outcome] && `· ${RULE_OUTCOMES[outcome]}`}
          </p>
        </div>
      ))}
      {known.map((lesson) => mistake(lesson, `${Math.round(100 * lesson.confidence)}% sure`))}
      {muted.map((lesson) => mistake(lesson, "muted"))}
    </>
  );
}
