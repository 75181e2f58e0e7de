// The rules in AGENTS.md are enforced. So is one that the model records, in the next session and in a teammate's clone.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const RULES = `# Rules

- Never run \`make deploy\`.
- Do not edit \`schema.json\` by hand.
- Run \`sh test.sh\` before committing.
`;
const COMMIT = "git add -A && git -c user.name=Test -c user.email=test@example.test commit -m saved";

const deniedQuoting = (request, source) => request.includes("because it breaks a rule") && request.includes(source);

export async function statedRules({ client, project, run, session, check, mistakeMemory, inTeammatesClone }) {
  writeFileSync(join(project, "AGENTS.md"), RULES);
  writeFileSync(join(project, "test.sh"), "echo all passed\n");
  const commits = async () => Number(await run("git", ["rev-list", "--all", "--count"]));

  const write = (name) => client.write(join(project, name), "{}");
  const first = await session("make deploy", write("schema.json"), write("other.json"), COMMIT);
  check(
    "a forbidden command is denied with its line",
    deniedQuoting(first[1], "AGENTS.md:3: Never run `make deploy`."),
  );
  check(
    "a forbidden file is denied with its line",
    deniedQuoting(first[2], "AGENTS.md:4") && !existsSync(join(project, "schema.json")),
  );
  check("another file is written", existsSync(join(project, "other.json")));
  check(
    "a commit without the tests is denied with its line",
    deniedQuoting(first[4], "AGENTS.md:5") && (await commits()) === 0,
  );

  const lesson = { action: "made a tag", feedback: "Only the release job makes tags.", when: { command: "git tag" } };
  const second = await session("sh test.sh", COMMIT, client.ownTool("record_mistake", lesson));
  check("the commit goes through after the tests", (await commits()) === 1);
  check("the model is told what its rule stops", second[3].includes("running `git tag`"));

  const [, third] = await session("git tag v1");
  check(
    "that rule is enforced in the next session",
    deniedQuoting(third, lesson.feedback) && (await run("git", ["tag"])) === "",
  );

  await mistakeMemory("share", "--yes");
  check("`share` keeps the file's own lines", readFileSync(join(project, "AGENTS.md"), "utf8").startsWith(RULES));
  await run("sh", ["-c", COMMIT]);
  const [, fourth] = await inTeammatesClone((teammate) => teammate.session("git tag v1"));
  check(
    "a second clone with an empty store enforces it",
    /AGENTS\.md:\d+: Never do this: running `git tag`/.test(fourth),
  );
}
