// A command fails behind a pipe and is fixed. Later sessions are briefed, denied and, in repair mode, corrected.
import { writeFileSync } from "node:fs";
import { join } from "node:path";

const count = (request, text) => request.split(text).length - 1;

export async function learnedMistake({ client, project, session, check, init }) {
  writeFileSync(join(project, "greet"), 'echo "hello, $2"\n');
  const BRIEFING_LINE = "- greet: command not found → sh greet";
  const wasDenied = (request) => request.includes("was not run") && /fix(?: \(unconfirmed\))?: sh greet/.test(request);

  const first = await session("greet --name world 2>&1 | head -3", "sh greet --name world | head -3");
  check("the client offers the server's tools", first[0].includes("recall_similar"));
  check("the command fails behind a pipe", /greet: command not found|command not found: greet/.test(first[1]));
  check("the fix works", first[2].includes("hello, world"));

  const other = "expr 6000 + 543 && greet --name moon";
  const second = await session(other, other);
  check("the next session's briefing has one line for it", count(second[0], BRIEFING_LINE) === 1);
  check("another command with the same culprit is denied with the fix", wasDenied(second[1]));
  check("it runs when it is repeated", !second[1].includes("6543") && second[2].includes("6543"));

  if (client.subagent) {
    const third = await session(other, client.subagent, "greet --name mars; date", "sh greet --name mars", null);
    check("a subagent has its own briefing", third[2].includes(BRIEFING_LINE) && !third[2].includes("was not run"));
    check("its command is denied with the fix, though its parent's was", wasDenied(third[3]));
  } else await session("sh greet --name mars");

  // The fix has now worked twice, which confirms it.
  await init("--guard-mode", "repair");
  const [, last] = await session("greet --name venus | tail -1");
  if (client.canRewrite) {
    check("in repair mode the command runs corrected", last.includes("hello, venus"));
    check("the model is told of the repair", last.includes("was corrected"));
  } else check("in repair mode the command is denied, since the client cannot rewrite it", wasDenied(last));
  await init("--guard-mode", "block");
}
