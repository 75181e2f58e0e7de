// A line that the model translates is enforced, also in a teammate's clone. An agent that skips its check is sent back.
import { writeFileSync } from "node:fs";
import { join } from "node:path";

const RULES = "- Ask me before running `make ship`.\n- Run `sh test.sh` before finishing.\n";
const ANSWER = { line: "AGENTS.md:1", when: { command: "make ship" }, breaks: "make ship", keeps: "make build" };
const COMMIT = "git add -A && git -c user.name=Test -c user.email=test@example.test commit -m saved";

const isDenied = (request) => request.includes("because it breaks a rule") && request.includes("AGENTS.md:1: Ask me");
const timesSentBack = (request) => request.split("you are about to finish").length - 1;

export async function translatedRules({ client, project, run, session, check, mistakeMemory, inTeammatesClone }) {
  writeFileSync(join(project, "AGENTS.md"), RULES);
  writeFileSync(join(project, "test.sh"), "echo all passed\n");

  const first = await session("make ship", client.ownTool("record_mistake", ANSWER), "make ship");
  check("a line is enforced once the model has translated it", !isDenied(first[1]) && isDenied(first[3]));
  await mistakeMemory("share", "--yes");
  await run("sh", ["-c", COMMIT]);
  const [, theirs] = await inTeammatesClone((teammate) => teammate.session("make ship"));
  check("the translation holds in a second clone", isDenied(theirs));

  if (!client.canSendBack) return;
  const write = (name) => client.write(join(project, name), "{}");
  const unchecked = await session(write("a.json"), null, write("b.json"));
  check("an agent that stops without its check is sent back", timesSentBack(unchecked[2]) > 0);
  check("it is sent back only once", timesSentBack(unchecked[3]) === timesSentBack(unchecked[2]));
  const checked = await session(write("c.json"), "sh test.sh");
  check("an agent that has run its check may stop", timesSentBack(checked[2]) === 0);
}
