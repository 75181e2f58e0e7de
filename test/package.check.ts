// `npm run test:package`: every way to install it, from a copy of the working tree. It needs the npm registry.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { beforeAll, expect, test } from "vitest";
import { scratch } from "./support/memory.js";
import { ROOT } from "./support/places.js";
import { MCP_HANDSHAKE, parseJsonRpcLines, runProcess } from "./support/processes.js";

const SLOW = { timeout: 1_200_000 };
let repository = "";
let env = {};

beforeAll(() => {
  repository = scratch();
  const git = (cwd, ...words) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.test", ...words], { cwd, encoding: "utf8" });
  for (const file of git(ROOT, "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n")) {
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  for (const words of [
    ["init", "-q"],
    ["add", "."],
    ["commit", "-qm", "copy"],
  ])
    git(repository, ...words);

  // Offer better-sqlite3's installer the binary that is already built, which spares a compile in each test.
  const [sqlite, prebuilds] = [join(ROOT, "node_modules/better-sqlite3"), scratch()];
  const { version } = JSON.parse(readFileSync(join(sqlite, "package.json"), "utf8"));
  const archive = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  execFileSync("tar", ["-czf", join(prebuilds, archive), "build/Release/better_sqlite3.node"], { cwd: sqlite });

  const inherited = Object.keys(process.env).filter((name) =>
    /^npm_(?!config_(?:userconfig|cache|registry|nodedir)$)/.test(name),
  );
  env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    npm_config_better_sqlite3_local_prebuilds: prebuilds,
  };
});

async function succeed(command, args, options) {
  const result = await runProcess(command, args, { env, ...options });
  expect(result.code, result.stderr.slice(-2000) + result.stdout).toBe(0);
  return result.stdout;
}

function freshClone() {
  const clone = scratch();
  execFileSync("git", ["clone", "-q", repository, clone]);
  return clone;
}

async function install(source, global) {
  const cwd = scratch();
  if (global) await succeed("npm", ["install", "-g", "--prefix", cwd, source], { cwd });
  else {
    writeFileSync(join(cwd, "package.json"), '{"type": "module"}');
    await succeed("npm", ["install", source], { cwd });
  }
  const command = join(cwd, global ? "bin" : "node_modules/.bin", "mistake-memory");
  const reply = JSON.parse(
    await succeed(command, ["record", "npm install", "use pnpm", "--store", ":memory:", "--json"]),
  );
  expect(reply).toMatchObject({ status: "new", pending: false });
  return cwd;
}

test("on a fresh clone, npm start installs, builds and serves, and npm's own errors show", SLOW, async () => {
  const cwd = freshClone();
  const stdout = await succeed("npm", ["start", "--silent"], { cwd, input: MCP_HANDSHAKE });
  expect(stdout).toMatch(/^\{.*\}\n$/);
  expect(parseJsonRpcLines(stdout)[0].result.serverInfo.name).toBe("mistake-memory");

  // Without --silent, a client passes over npm's banner.
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StdioClientTransport({ command: "npm", args: ["start"], cwd, env: process.env }));
  expect((await client.listTools().finally(() => client.close())).tools).toHaveLength(7);
  expect((await runProcess("npm", ["run", "no-such-script"], { cwd, env })).stderr).toContain("Missing script");
});

test("a tarball packed on a fresh clone installs both ways, and its library has types", SLOW, async () => {
  const clone = freshClone();
  const tarball = join(clone, (await succeed("npm", ["pack"], { cwd: clone })).trim());
  await install(tarball, true);
  const cwd = await install(tarball, false);

  mkdirSync(join(cwd, "src"));
  writeFileSync(
    join(cwd, "src/use.ts"),
    `import { openMemory } from "mistake-memory";
     const memory = await openMemory({ store: ":memory:" });
     const { frequency }: { frequency: number } = await memory.recordMistake({ action: "a", feedback: "b", at: new Date() });
     // @ts-expect-error feedback is required
     await memory.recordMistake({ action: "a" }).catch(() => {});
     console.log(frequency);
     await memory.close();`,
  );
  await succeed(
    process.execPath,
    [join(ROOT, "node_modules/typescript/bin/tsc"), "--strict", "--module", "nodenext", "src/use.ts"],
    { cwd },
  );
  expect(await succeed(process.execPath, ["src/use.js"], { cwd })).toBe("1\n");
});

test.for([false, true])("it installs from a git URL (global: %s)", SLOW, async (global) => {
  await install(`git+${pathToFileURL(repository)}`, global);
});
