import { integerOf, type PastResult, stringOf, textOf, timeOf } from "../../clients/transcript.js";
import { contentKeys } from "../content-keys.js";
import type { Row } from "../rows/row.js";

const EXPECTED = 'A call needs "action", as text, and "ok", as true or false.';

/** The calls of a plain log, which any agent can write: `{project, run, tool, action, ok, exit_code, output}`. */
export async function* loggedResults(
  rows: AsyncIterable<Row>,
  onDamage: (line: number, message: string) => void,
): AsyncGenerator<PastResult> {
  const keyOf = contentKeys();
  for await (const row of rows) {
    const values = "values" in row ? row.values : {};
    // A log may note other things between its calls.
    if (values.kind === "prompt" || values.kind === "compact") continue;
    const action = stringOf(values.action);
    if (!action || typeof values.ok !== "boolean") {
      onDamage(row.line, "problem" in row ? row.problem : EXPECTED);
      continue;
    }
    const call = {
      project: nameOf(values.project),
      session: nameOf(values.run ?? values.session),
      at: timeOf(values.at),
      tool: stringOf(values.tool) ?? "bash",
      action,
      ok: values.ok,
      exit_code: integerOf(values.exit_code),
      output: textOf(values.output),
    };
    const more = {
      cwd: stringOf(values.cwd),
      agent: nameOf(values.agent),
      ...(values.rejected === true && { rejected: true }),
    };
    yield { ...call, ...more, call_id: keyOf([call, nameOf(values.step)]) };
  }
}

function nameOf(value: unknown): string | undefined {
  return typeof value === "number" ? String(value) : stringOf(value);
}
