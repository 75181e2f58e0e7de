// For the clients whose hooks the running server answers: if that server dies, the agent goes on.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export async function serverGone({ client, root, home, project, session, check }) {
  if (!client.serverFile) return;
  writeFileSync(join(project, "AGENTS.md"), "Never run `echo forbidden`.\n");
  // The server is started through a script that notes its process id.
  const [script, pidFile, config] = [
    join(root, "note-pid.sh"),
    join(root, "server.pid"),
    join(home, client.serverFile),
  ];
  writeFileSync(script, `echo $$ > '${pidFile}'; exec /bin/sh "$@"\n`);
  writeFileSync(config, readFileSync(config, "utf8").replace(/"[^"]*\/launch\.sh"/, `"${script}", $&`));

  const hooks = readFileSync(join(home, client.hooksFile), "utf8");
  const turns = await session("echo forbidden", `kill -9 "$(cat '${pidFile}')" && expr 5000 + 432`, "expr 6000 + 543");
  check("the running server answers a hook", hooks.includes("mcp_tool") && turns[1].includes("AGENTS.md:1"));
  check("once it is killed, the agent goes on", turns[2].includes("5432") && turns[3].includes("6543"));
}
