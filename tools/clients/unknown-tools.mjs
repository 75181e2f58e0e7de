// The guard learns from an MCP server that it has no pattern for, and from a real linter.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const BIOME = fileURLToPath(new URL("../../node_modules/.bin/biome", import.meta.url));
const SERVER = `
import { createInterface } from "node:readline";
const call = ({ page_size }) =>
  page_size > 40 ? { content: [{ type: "text", text: "page_size may be 40 at the most" }], isError: true } : { content: [{ type: "text", text: "3 parcels" }] };
for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const result =
    method === "initialize" ? { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "depot", version: "1" } }
    : method === "tools/call" ? call(params.arguments)
    : { tools: [{ name: "list_parcels", description: "Lists parcels.", inputSchema: { type: "object" } }] };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, result }));
}`;

export async function unknownTools({ client, home, project, session, check, addServer }) {
  if (!client.toolOfServer) return;
  writeFileSync(join(home, "depot.mjs"), SERVER);
  await addServer("depot", [process.execPath, join(home, "depot.mjs")]);
  const list = (page_size) => client.toolOfServer("depot", "list_parcels", { page_size });
  const writeAndLint = (name) => [
    client.write(join(project, name), "debugger;\n"),
    `${BIOME} lint --colors=off ${name}`,
  ];

  const first = await session(list(500), list(25), ...writeAndLint("a.ts"));
  check(
    "the server refuses a call, and takes the retry",
    first[1].includes("at the most") && first[2].includes("3 parcels"),
  );
  check("the linter reports a finding", first[4].includes("noDebugger"));

  const second = await session(list(90), list(40), ...writeAndLint("b.ts"));
  check(
    "a later session is denied for another value, with the fix",
    second[1].includes("was not run") && second[1].includes("at most 40"),
  );
  check("a value within the limit goes through", second[2].includes("3 parcels"));
  check("a finding of one session is not told", !second[3].includes("noDebugger"));

  const third = await session(...writeAndLint("c.ts"));
  check(
    "a finding of two sessions is told at the first write, before the check runs",
    !third[0].includes("noDebugger") && third[1].includes("- noDebugger"),
  );
}
