import { asInteger, asIsoTime, asNonBlank, contentText, type PastCall } from "../../clients/transcript.js";
import type { OnBadLine } from "../encoding/decode.js";
import { createIdempotencyKeys } from "../idempotency-keys.js";
import { detectDateOrder, toIsoDate } from "../rows/dates.js";
import type { Row } from "../rows/row.js";

const BAD_CALL_MESSAGE = 'A call needs "action", as text, and "ok", as true or false.';

/** The calls of a plain log, which any agent can write: `{project, run, tool, action, ok, exit_code, output}`. */
export async function* readCallLog(rows: AsyncIterable<Row>, onDamage: OnBadLine): AsyncGenerator<PastCall> {
  const keyOf = createIdempotencyKeys();
  for await (const row of rows) {
    const values = "values" in row ? row.values : {};
    // A log may note other things between its calls.
    if (values.kind === "prompt" || values.kind === "compact") continue;
    const action = asNonBlank(values.action);
    if (!action || typeof values.ok !== "boolean") {
      onDamage(row.line, "problem" in row ? row.problem : BAD_CALL_MESSAGE);
      continue;
    }
    const call = {
      project: idOf(values.project),
      session: idOf(values.run ?? values.session),
      at: asIsoTime(values.at),
      tool: asNonBlank(values.tool) ?? "bash",
      action,
      ok: values.ok,
      exit_code: asInteger(values.exit_code),
      output: contentText(values.output),
    };
    // These are kept apart from `call`, which is hashed for a stored key.
    const more = {
      at: call.at ?? timeInOtherSpelling(values.at),
      cwd: asNonBlank(values.cwd),
      agent: idOf(values.agent),
      ...(values.rejected === true && { rejected: true }),
    };
    yield { ...call, ...more, call_id: keyOf([call, idOf(values.step)]) };
  }
}

/** Such as Unix time. The order of day and month is never guessed. */
function timeInOtherSpelling(value: unknown): string | undefined {
  const text = idOf(value);
  return text && detectDateOrder(text) !== "either" ? asIsoTime(toIsoDate(text, undefined)) : undefined;
}

/** An id that may be written as a text or as a number. */
function idOf(value: unknown): string | undefined {
  return typeof value === "number" ? String(value) : asNonBlank(value);
}
