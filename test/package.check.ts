// `npm run test:package`: every way to install it, from a copy of the working tree. It needs the npm registry, and
// conda-forge for Node 24.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { getMcpConfigForManifest } from "@anthropic-ai/mcpb";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { installNode24 } from "../tools/node-24.mjs";
import { scratch, scratchStore } from "./support/memory.js";
import { ROOT } from "./support/places.js";
import { MCP_HANDSHAKE, parseJsonRpcLines, runProcess } from "./support/processes.js";

const SLOW = { timeout: 1_200_000 };
let repository = "";
let env = {};
let node24 = "";
/** Node 24 and npm 12 with scripts turned off, and with compilers that fail. */
let withoutScripts = {};
/** Whether the Node that runs these tests needs better-sqlite3 12. */
const IS_OLD_NODE = Number(process.versions.napi) < 10;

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
  if (existsSync(join(sqlite, "build")))
    execFileSync("tar", ["-czf", join(prebuilds, archive), "build/Release/better_sqlite3.node"], { cwd: sqlite });

  const inherited = Object.keys(process.env).filter((name) =>
    /^npm_(?!config_(?:userconfig|cache|registry|nodedir)$)/.test(name),
  );
  env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    npm_config_better_sqlite3_local_prebuilds: prebuilds,
  };

  const bin = installNode24();
  node24 = join(bin, "node");
  withoutScripts = {
    ...env,
    PATH: bin + delimiter + process.env.PATH,
    npm_config_ignore_scripts: "true",
    CC: "false",
    CXX: "false",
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

/** One install, run by this Node and by Node 24 in turn: each finds what the other recorded. */
async function expectStoreIsShared(command) {
  const store = scratchStore();
  const run = async (node, ...words) =>
    JSON.parse(await succeed(node, [command, ...words, "--store", store, "--json"]));
  await run(process.execPath, "record", "npm install", "use pnpm");
  expect(await run(node24, "record", "npm install", "use pnpm")).toMatchObject({ frequency: 2 });
  await run(node24, "record", "git push --force", "never rewrite main", "--fix", "git revert");
  expect((await run(process.execPath, "recall", "git push --force")).lessons[0].fix).toBe("git revert");
  for (const node of [process.execPath, node24]) await run(node, "doctor");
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
  await expectStoreIsShared(join(await install(tarball, true), "bin/mistake-memory"));
  const cwd = await install(tarball, false);

  mkdirSync(join(cwd, "src"));
  writeFileSync(
    join(cwd, "src/use.ts"),
    `import { openMemory } from "mistake-memory";
     const memory = await openMemory({ store: ":memory:" });
     const { frequency }: { frequency: number } = await memory.recordMistake({ action: "a", feedback: "b", at: new Date() });
     // @ts-expect-error feedback is a text
     await memory.recordMistake({ action: "a", feedback: 1 }).catch(() => {});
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

test("on Node 24 with scripts off, a clone builds once for two callers, and its tarball installs", SLOW, async () => {
  const clone = freshClone();
  const options = { cwd: clone, env: withoutScripts };
  expect(await succeed("npm", ["--version"], options)).toMatch(/^12\./);
  await succeed("npm", ["ci", "--omit=dev"], options);

  // A set-up that was killed has left its lock.
  const killed = execFileSync(process.execPath, ["-p", "process.pid"], { encoding: "utf8" }).trim();
  mkdirSync(join(clone, ".build/lock"), { recursive: true });
  writeFileSync(join(clone, ".build/lock", `${killed}-${Date.now()}`), "");

  const dist = join(clone, "dist");
  const seen = new Set();
  const look = () => existsSync(dist) && seen.add(readdirSync(dist, { recursive: true }).sort().join());
  const watcher = setInterval(look, 20);
  onTestFinished(() => clearInterval(watcher));
  // As a client starts it: by Node's path, with another Node's npm on the PATH.
  const setUp = () =>
    runProcess(node24, ["tools/setup.mjs"], { cwd: clone, env: { ...withoutScripts, PATH: process.env.PATH } });
  const both = await Promise.all([setUp(), setUp()]);
  clearInterval(watcher);
  look();
  expect(both).toMatchObject([
    { code: 0, stdout: "" },
    { code: 0, stdout: "" },
  ]);
  expect(both.flatMap(({ stderr }) => stderr.match(/(?<=^mistake-memory: ).*(?=…)/gm)).sort()).toEqual([
    "building",
    "installing dependencies",
    "waiting for another set-up",
  ]);
  expect(seen.size).toBe(1);
  const record = ["record", "npm install", "use pnpm", "--store", ":memory:", "--json"];
  expect(JSON.parse(await succeed(node24, ["dist/cli.js", ...record], options))).toMatchObject({ pending: false });

  // As npm does when it cannot compile it. The next build would need it.
  rmSync(join(clone, "node_modules/better-sqlite3"), { recursive: true });
  await succeed("npm", ["run", "build"], options);
  expect(existsSync(join(clone, "node_modules/better-sqlite3"))).toBe(true);

  const prefix = scratch();
  await succeed(
    "npm",
    ["install", "-g", "--prefix", prefix, `./${(await succeed("npm", ["pack"], options)).trim()}`],
    options,
  );
  const command = join(prefix, "bin/mistake-memory");
  const recorded = await runProcess(command, record, { env: withoutScripts });
  expect([recorded.stderr, JSON.parse(recorded.stdout).pending]).toEqual(["", false]);
  const doctor = ["doctor", "--store", scratchStore()];
  expect(await succeed(command, doctor, { env: withoutScripts })).toMatch(/version 13, prebuilt.*\nok +sqlite-vec/);

  if (!IS_OLD_NODE) return;
  // This Node has no SQLite there. It names a command, `doctor` names the same, and the command works.
  const mend = async (pattern) => {
    const { code, stderr } = await runProcess(command, record, { env });
    expect([code, stderr]).toEqual([1, expect.stringMatching(pattern)]);
    const [advice, cwd] = /run `npm .+` in (.+), or use Node 22\.14 or later\.$/m.exec(stderr);
    expect((await runProcess(command, doctor, { env })).stdout).toContain(advice);
    const steps = advice.match(/(?<=`npm )[^`]+/g).map((step) => step.split(" "));
    const userEnv = { ...env, npm_config_ignore_scripts: "true" };
    for (const step of steps.slice(0, -1)) await succeed("npm", step, { cwd, env: userEnv });
    // Without a compiler it fails aloud.
    const noCompiler = { npm_config_build_from_source: "true", CC: "false", CXX: "false" };
    expect((await runProcess("npm", steps.at(-1), { cwd, env: { ...userEnv, ...noCompiler } })).code).not.toBe(0);
    await succeed("npm", steps.at(-1), { cwd, env: userEnv });
    await succeed(command, record);
    return cwd;
  };
  const folder = await mend(/^mistake-memory: better-sqlite3 has no working build .* `npm rebuild .*\n$/);
  rmSync(join(folder, "node_modules/better-sqlite3"), { recursive: true });
  await succeed(command, record, { env: withoutScripts });
  await mend(/^mistake-memory: better-sqlite3 has no working build .* `npm install .*\n$/);
});

test("the bundle for Claude Desktop is valid, and serves from its unpacked form", SLOW, async () => {
  const [out, unpacked] = [scratch(), join(scratch(), "Claude Extensions")];
  await succeed("npm", ["run", "build:mcpb", "--", "--out", out], { cwd: ROOT });
  const mcpb = join(ROOT, "node_modules/.bin/mcpb");
  await succeed(mcpb, ["unpack", join(out, readdirSync(out)[0]), unpacked]);
  await succeed(mcpb, ["validate", join(unpacked, "manifest.json")]);

  const manifest = JSON.parse(readFileSync(join(unpacked, "manifest.json"), "utf8"));
  const where = { extensionPath: unpacked, systemDirs: {}, userConfig: {}, pathSeparator: "/" };
  const { command, args } = await getMcpConfigForManifest({ manifest, ...where });
  expect(command).toBe("node");
  const client = new Client({ name: "test", version: "1" });
  onTestFinished(() => client.close());
  // The app has its own Node, and gives the server neither a PATH nor a working folder of any use.
  await client.connect(
    new StdioClientTransport({ command: node24, args, cwd: "/", env: { ...process.env, PATH: "" } }),
  );
  const call = async (name, input) => (await client.callTool({ name, arguments: input })).structuredContent;

  expect((await client.listTools()).tools).toMatchObject(manifest.tools);
  expect(
    await call("record_mistake", { action: "npm install", feedback: "use pnpm", fix: "pnpm install" }),
  ).toMatchObject({ pending: false });
  expect(JSON.stringify(await call("recall_similar", { query: "npm install express" }))).toContain("pnpm install");
  const stats = JSON.parse(await succeed(node24, [...args, "stats", "--json"]));
  expect(stats).toMatchObject({ lessons: 1, health: { vector_search: "sqlite-vec" } });
});

test("server.json names this version of the package, and settings that exist", () => {
  const read = (file) => readFileSync(join(ROOT, file), "utf8");
  const { name, version } = JSON.parse(read("package.json"));
  const server = JSON.parse(read("server.json"));
  expect(server).toMatchObject({ version, packages: [{ identifier: name, version }] });
  for (const variable of server.packages[0].environmentVariables)
    expect(read("docs/reference/settings.md")).toContain(
      `\`${variable.name.replace("MISTAKE_MEMORY_", "").toLowerCase()}\``,
    );
});
