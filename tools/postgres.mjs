// A throw-away PostgreSQL with pgvector on loopback, for the tests and the benchmarks.
// Run by itself, it prints a server's URL and keeps it up until it is interrupted.
// It comes from conda-forge. To test on another server, give a superuser's URL in MISTAKE_MEMORY_TEST_POSTGRES.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { installFromCondaForge } from "./conda.mjs";

const PACKAGES = ["postgresql=18", "pgvector=0.8"];
const CACHE = fileURLToPath(new URL("../node_modules/.cache/mistake-memory/postgres-18", import.meta.url));
const BIN = process.platform === "win32" ? "Library/bin" : "bin";

/** A program that came with the server, such as psql or openssl. */
export function postgresProgram(name) {
  installFromCondaForge("PostgreSQL", PACKAGES, CACHE);
  return join(CACHE, BIN, name);
}

/** Starts a server in a temporary folder. `settings` are PostgreSQL's own, and `files` go into its data folder, by name. */
export async function startPostgres(settings = {}, files = {}) {
  // Debian 12 has no pgvector.
  installFromCondaForge("PostgreSQL", PACKAGES, CACHE);
  const folder = fs.mkdtempSync(join(tmpdir(), "mistake-memory-postgres-"));
  const data = join(folder, "data");
  // PostgreSQL refuses to run as root.
  const idOfNobody = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  const user = process.getuid?.() === 0 ? { uid: idOfNobody("-u"), gid: idOfNobody("-g") } : {};
  if (user.uid) fs.chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot } };
  let installFolder = CACHE;
  if (spawnSync(join(installFolder, BIN, "initdb"), ["--version"], options).status !== 0) {
    // The user "nobody" cannot read the project's folder, so it gets a copy of the programs.
    installFolder = join(folder, "programs");
    fs.cpSync(CACHE, installFolder, { recursive: true, verbatimSymlinks: true });
    if (user.uid) execFileSync("chmod", ["-R", "a+rX", installFolder]);
  }
  const run = (program, ...args) =>
    execFileSync(join(installFolder, BIN, program), args, { ...options, stdio: "pipe" });

  const password = randomBytes(12).toString("hex");
  const port = await freePort();
  const url = `postgres://postgres:${password}@127.0.0.1:${port}/postgres`;
  const all = { listen_addresses: "127.0.0.1", port, unix_socket_directories: "", ...settings };
  const flags = Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  let child;
  const running = () => child?.exitCode === null && child.signalCode === null;
  const discard = () => {
    if (running()) run("pg_ctl", "stop", "-D", data, "-m", "immediate");
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.once("exit", discard);

  const server = {
    url,
    /** The postmaster's: all other processes of the server are its children. */
    pid: () => child.pid,
    async start() {
      const log = fs.openSync(join(folder, "log"), "a");
      child = spawn(join(installFolder, BIN, "postgres"), ["-D", data, ...flags], {
        ...options,
        stdio: ["ignore", log, log],
      });
      fs.closeSync(log);
      for (const deadline = Date.now() + 120_000; running() && Date.now() < deadline; await setTimeout(50))
        if (await query(url, "select").catch(() => false)) return;
      throw new Error(`PostgreSQL did not start:\n${fs.readFileSync(join(folder, "log"), "utf8").slice(-2000)}`);
    },
    /** Stops the server and keeps its data. "immediate" is a crash: the next start recovers from the WAL. */
    async halt(mode = "fast") {
      if (!running()) return;
      const ended = once(child, "exit");
      run("pg_ctl", "stop", "-D", data, "-m", mode, "--no-wait");
      await ended;
    },
    async restart(mode) {
      await server.halt(mode);
      await server.start();
    },
    /** Ends the server and deletes its data. */
    async stop() {
      await server.halt("immediate");
      process.off("exit", discard);
      discard();
    },
  };

  try {
    fs.writeFileSync(join(folder, "password"), password);
    if (user.uid) fs.chownSync(join(folder, "password"), user.uid, user.gid);
    const access = ["-U", "postgres", "--pwfile", "password", "--auth", "scram-sha-256"];
    run("initdb", "-D", data, ...access, "--encoding", "UTF8", "--no-locale", "--no-sync");
    for (const [name, content] of Object.entries(files)) {
      fs.writeFileSync(join(data, name), content, { mode: 0o600 });
      if (user.uid) fs.chownSync(join(data, name), user.uid, user.gid);
    }
    await server.start();
    return server;
  } catch (error) {
    await server.stop();
    throw error;
  }
}

/** The rows of one statement, or of the last of several, on a connection of its own. */
export async function query(url, text, values) {
  const client = new pg.Client({ connectionString: url });
  client.on("error", () => {});
  try {
    await client.connect();
    return [await client.query(text, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

/** A URL with another search path. */
export function withSearchPath(url, path) {
  const changed = new URL(url);
  changed.searchParams.set("options", `-c search_path=${path}`);
  return changed.href;
}

/** Makes a schema, and gives the URL of a store in it. */
export async function freshSchema(url, name = `memory_${randomBytes(6).toString("hex")}`) {
  await query(url, `create schema ${name}`);
  return withSearchPath(url, name);
}

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const server = await startPostgres();
  console.log(server.url);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, server.stop);
}
