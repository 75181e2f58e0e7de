// A rule holds for a command that names its own folder, and for one that another tool than the shell's runs.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export async function shellCalls({ client, project, session, check }) {
  writeFileSync(join(project, "AGENTS.md"), "Do not edit `db/schema.json` by hand.\n");
  for (const folder of ["db", "test/db"]) mkdirSync(join(project, folder), { recursive: true });
  const isWritten = (file) => existsSync(join(project, file));
  const isDenied = (request) => request.includes("because it breaks a rule") && !isWritten("db/schema.json");

  if (client.shellIn) {
    const turns = await session(
      client.shellIn("test", "echo 1 > db/schema.json"),
      client.shellIn("db", "echo 1 > schema.json"),
    );
    check(
      "a path that is forbidden only from the top is written from another folder",
      isWritten("test/db/schema.json"),
    );
    check("a forbidden file is denied from its own folder", isDenied(turns[2]));
  }
  if (client.monitor) {
    const [, request] = await session(client.monitor("echo 1 > db/schema.json"));
    check("a command that Monitor would run is denied", isDenied(request));
  }
}
