import { rmSync } from "node:fs";
import { join } from "node:path";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { CLI, ROOT } from "../support/places.js";
import { connectMcp } from "../support/processes.js";
import { DESKTOP, scratch } from "./scratch.js";

const INIT = ["init", "--client", "claude-desktop", "--wrap"];
const SHOP = { command: process.execPath, args: [join(ROOT, "test/wrap/shop-server.mjs")], env: { KEY: "k-123" } };
const LEFT_ALONE = {
  remote: { url: "https://mcp.example.test/" },
  memory: { command: "npx", args: ["-y", "mistake-memory@latest"] },
  own: { command: "node", args: [CLI, "wrap", "--", "own-server"] },
};
const SERVERS = {
  shop: SHOP,
  bare: { command: "C:\\tools\\server.exe" },
  empty: { args: [], command: "server" },
  files: { command: "npx", args: ["--", "files", "/code/mistake-memory", "--key=k-456"] },
  ...LEFT_ALONE,
};

test.for([
  ["indented", `${JSON.stringify({ mcpServers: SERVERS }, null, "\t").replaceAll("\n", "\r\n")}\r\n`],
  ["on one line", JSON.stringify({ mcpServers: SERVERS })],
])("init --wrap wraps each stdio server once, and uninstall gives back a config that is %s", async ([, text]) => {
  const user = scratch({ [DESKTOP]: text });
  const asked = await user.cli(INIT);
  expect([asked.code, user.read(DESKTOP)]).toEqual([2, text]);
  expect(asked.stdout).toMatch(/~ server files\n.* wrap .*--name=files.* -- npx …/);
  expect(asked.stdout).not.toMatch(/k-123|k-456/);

  expect((await user.cli([...INIT, "--yes"])).code).toBe(0);
  const { mcpServers } = user.json(DESKTOP);
  expect(mcpServers).toMatchObject({ ...LEFT_ALONE, shop: { env: SHOP.env } });
  expect(mcpServers["mistake-memory"].args).not.toContain("wrap");
  expect(mcpServers.files.args.slice(3)).toEqual(["wrap", "--name=files", "--", "npx", ...SERVERS.files.args]);
  const shop = await connectMcp(new StdioClientTransport({ ...mcpServers.shop, env: user.env, stderr: "ignore" }));
  expect((await shop.call("refund", { amount: 5 })).content[0].text).toBe("refunded 5");

  expect((await user.cli([...INIT, "--dry-run"])).stdout).toContain("Already set up.");
  await user.cli(["uninstall", "--yes"]);
  expect(user.read(DESKTOP)).toBe(text);
});

test("a later init keeps wrapped servers up to date, and uninstall needs no receipt", async () => {
  const user = scratch({ [DESKTOP]: JSON.stringify({ mcpServers: { shop: SHOP } }) });
  await user.cli([...INIT, "--yes"]);
  await user.cli(["init", "--client", "claude-desktop", "--project", "shop", "--yes"]);
  expect(user.json(DESKTOP).mcpServers.shop.args.join(" ")).toContain(" wrap --name=shop --project shop -- ");
  rmSync(user.path(".local/share/mistake-memory"), { recursive: true, force: true });
  await user.cli(["uninstall", "--yes"]);
  expect(user.json(DESKTOP)).toEqual({ mcpServers: { shop: SHOP } });
});

test("--wrap without Claude Desktop says what to do", async () => {
  const { code, stderr } = await scratch().cli(["init", "--client", "cursor", "--wrap", "--yes"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("--client claude-desktop")]);
});
