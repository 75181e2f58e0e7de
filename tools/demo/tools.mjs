// Drives the built server with a real MCP client, on a memory that is thrown away.
import { fileURLToPath } from "node:url";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";

const STEPS = [
  [
    "An agent makes a mistake, and records it.",
    "record_mistake",
    {
      action: "delete the temporary files",
      feedback: "the running build lost its cache",
      fix: "wait for the build to finish first",
    },
  ],
  [
    "Another day it does the same, in other words. The two merge.",
    "record_mistake",
    { action: "remove the temp files", feedback: "a running build lost the cache" },
  ],
  [
    "Before acting again it asks, and gets the lesson and the fix.",
    "recall_similar",
    { query: "clean up the temp files" },
  ],
  [
    "The user states a preference. It is advice alone, with the situation that it applies to.",
    "record_mistake",
    {
      situation: "Planning meals or shopping for the family",
      fix: "Leave out peanuts: the younger child is allergic.",
    },
  ],
  [
    "Later comes a task that says nothing of the pitfall, and the lesson is found from it.",
    "recall_similar",
    { query: "Plan a week of dinners for the user's family" },
  ],
  ["About anything else, the memory stays silent.", "recall_similar", { query: "rename the login button" }],
];

const server = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const args = [server, "--store", ":memory:", "--project", "demo", "--model-wait", "600"];
const client = new Client({ name: "demo", version: "1.0.0" });
await client.connect(new StdioClientTransport({ command: process.execPath, args, env: process.env }));

for (const [story, name, request] of STEPS) {
  const { content, isError } = await client.callTool({ name, arguments: request }, { timeout: 600_000 });
  console.log(`# ${story}\n> ${name} ${JSON.stringify(request)}\n${content[0].text}\n`);
  if (isError) process.exitCode = 1;
}
await client.close();
