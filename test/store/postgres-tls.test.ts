// Each URL is given to psql and to the store, on a server with TLS and on one without.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { openStore } from "../../src/store/open.js";
import { postgresProgram, query, startPostgres } from "../../tools/postgres.mjs";
import { scratch } from "../support/memory.js";
import { hasPostgres, newPostgresStore } from "../support/postgres.js";

const folder = scratch();
const file = (name) => join(folder, name);
const [OUR_CA, OTHER_CA] = [file("ca.crt"), file("other.crt")];

/** Each user has a way of logging in. */
const HBA = `
  hostssl all tls_only 127.0.0.1/32 scram-sha-256
  hostnossl all plain_only 127.0.0.1/32 scram-sha-256
  hostssl all by_certificate 127.0.0.1/32 cert
  host all trusted 127.0.0.1/32 trust
  host all cleartext 127.0.0.1/32 password
  host all postgres 127.0.0.1/32 scram-sha-256`;
const USERS = ["tls_only", "plain_only", "by_certificate", "trusted", "cleartext"];

function makeCertificate(name, commonName, ...more) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-keyout", `${name}.key`];
  const words = ["req", "-x509", ...key, "-out", `${name}.crt`, "-subj", `/CN=${commonName}`, ...more];
  execFileSync(postgresProgram("openssl"), words, { cwd: folder, stdio: "pipe" });
}

let server: Awaited<ReturnType<typeof startPostgres>>;
beforeAll(async () => {
  if (!hasPostgres) return;
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:false"];
  makeCertificate("ca", "our authority");
  makeCertificate("other", "another authority");
  makeCertificate("server", "localhost", ...signed, "-addext", "subjectAltName=DNS:localhost");
  makeCertificate("client", "by_certificate", ...signed);
  const files = Object.fromEntries(
    ["server.crt", "server.key", "ca.crt"].map((name) => [name, readFileSync(file(name))]),
  );
  server = await startPostgres({ ssl: "on", ssl_ca_file: "ca.crt", fsync: "off" }, { "pg_hba.conf": HBA, ...files });
  const { password } = new URL(server.url);
  await query(server.url, USERS.map((user) => `create role ${user} superuser login password '${password}'`).join(";"));
  await query(server.url, 'create database "a/b"');
});
afterAll(() => server?.stop());

const WHERE_AND_HOW = `select current_database() || case when ssl then ' by TLS' else ' in clear' end as answer
  from pg_stat_ssl where pid = pg_backend_pid()`;
const [TLS, CLEAR, REFUSED] = ["postgres by TLS", "postgres in clear", "refused"];

function askPsql(url) {
  const { status, stdout } = spawnSync(postgresProgram("psql"), ["-XAtw", "-c", WHERE_AND_HOW, url]);
  return status === 0 ? String(stdout).trim() : REFUSED;
}

/** Gives where and how the store connected, or else its error's message. */
async function askStore(url) {
  try {
    const store = await openStore(url, "default");
    return (await store.read(({ db }) => sql.raw(WHERE_AND_HOW).execute(db)).finally(store.close)).rows[0].answer;
  } catch (error) {
    expect(error.name).toBe("MemoryError");
    return `${REFUSED}: ${error.message}`;
  }
}

/** Sets variables, and puts files into ~/.postgresql, until the test ends. */
function prepare({ home = {}, ...variables }) {
  const psqlFolder = join(
    ...(process.platform === "win32" ? [process.env.APPDATA, "postgresql"] : [process.env.HOME, ".postgresql"]),
  );
  mkdirSync(psqlFolder, { recursive: true });
  for (const [name, source] of Object.entries(home)) copyFileSync(source, join(psqlFolder, name));
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(psqlFolder, { recursive: true });
  });
}

const withFiles = (parameters) => parameters.replace(/[\w]+\.(?:crt|key)/g, (name) => encodeURIComponent(file(name)));
const OWN_CERTIFICATE = { "postgresql.crt": file("client.crt"), "postgresql.key": file("client.key") };

test.each([
  ["", {}, TLS],
  ["dbname=a%2Fb", {}, "a/b by TLS"],
  ["sslmode=disable", { PGSSLMODE: "require" }, CLEAR],
  ["sslmode=allow", {}, CLEAR],
  ["sslmode=allow&user=tls_only", {}, TLS],
  ["sslmode=prefer&user=plain_only", {}, CLEAR],
  ["sslmode=prefer&sslrootcert=other.crt", {}, CLEAR],
  ["sslmode=prefer&sslrootcert=other.crt&user=tls_only", {}, /cannot be reached securely/],
  ["sslmode=disable&user=tls_only", {}, /pg_hba/],
  ["sslmode=require&user=plain_only", {}, /pg_hba/],
  ["sslmode=required", {}, /must be one of/],
  ["sslmod=require", {}, /unknown parameter "sslmod"/],
  ["", { PGSSLMODE: "require" }, TLS],
  ["", { PGSSLMODE: "disable" }, CLEAR],
  ["sslmode=require", { PGSSLROOTCERT: OUR_CA }, TLS],
  ["sslmode=require", { PGSSLROOTCERT: OTHER_CA }, /securely/],
  ["sslmode=require", { home: { "root.crt": OTHER_CA } }, /securely/],
  ["sslmode=verify-ca", {}, /needs the certificate of your authority/],
  ["sslmode=verify-ca", { home: { "root.crt": OUR_CA } }, TLS],
  ["sslmode=verify-full", {}, /securely/],
  ["sslmode=verify-full", { PGSSLROOTCERT: OUR_CA }, /altnames/],
  ["sslmode=verify-full&host=localhost", { home: { "root.crt": OUR_CA } }, TLS],
  ["sslmode=verify-full&host=localhost&sslrootcert=ca.crt", { PGSSLROOTCERT: OTHER_CA }, TLS],
  ["sslrootcert=system&host=localhost", {}, /securely/],
  ["sslrootcert=system&host=localhost", { SSL_CERT_FILE: OUR_CA }, TLS],
  ["sslrootcert=system&sslmode=require", {}, /too weak/],
  ["sslmode=require&user=by_certificate", {}, /certificate/],
  ["sslmode=require&user=by_certificate&sslcert=client.crt&sslkey=client.key", {}, TLS],
  ["user=by_certificate", { home: OWN_CERTIFICATE }, TLS],
  ["sslmode=require&sslnegotiation=direct", {}, TLS],
  ["sslmode=prefer&sslnegotiation=direct", {}, /too weak/],
  ["sslmode=require&ssl_min_protocol_version=TLSv1&ssl_max_protocol_version=TLSv1.1", {}, /securely/],
  ["channel_binding=require", {}, TLS],
  ["channel_binding=require&sslmode=disable", {}, /would not be bound/],
  ["channel_binding=require&user=trusted", {}, /would not be bound/],
  ["user=cleartext", { PGCHANNELBINDING: "require" }, /would not be bound/],
  ["require_auth=md5", {}, /require_auth in the store's URL is not supported/],
  ["", { PGGSSENCMODE: "require" }, /PGGSSENCMODE is not supported/],
])("?%s with %j does as psql does", async (parameters, surroundings, expected) => {
  prepare(surroundings);
  const url = `${server.url}?${withFiles(parameters)}`;
  const isRefused = expected instanceof RegExp;
  expect([askPsql(url), await askStore(url)]).toEqual(
    isRefused ? [REFUSED, expect.stringMatching(expected)] : [expected, expected],
  );
});

test.each([
  ["sslmode=prefer", true],
  ["sslmode=allow", true],
  ["sslmode=require", false],
  ["channel_binding=require", false],
])("on a server without TLS, ?%s does as psql does", async (parameters, connects) => {
  const url = `${newPostgresStore().replaceAll("+", "%20")}&${parameters}`;
  const expected = expect.stringMatching(connects ? /in clear$/ : /^refused/);
  expect([askPsql(url), await askStore(url)]).toEqual([expected, expected]);
});

test("URLs that had the certificate checked in earlier releases still have, though psql would connect", async () => {
  prepare({ PGSSLMODE: "disable" });
  for (const parameters of ["ssl=true", "sslrootcert=other.crt", "sslmode=require&uselibpqcompat=false"])
    expect(await askStore(`${server.url}?${withFiles(parameters)}`)).toMatch(/cannot be reached securely/);
  expect(await askStore(`${server.url}?ssl=no-verify&pgbouncer=true`)).toBe(TLS);
});

test("an error names the database that was tried", async () => {
  expect(await askStore(`${server.url}?dbname=nowhere`)).toMatch(/:\d+\/nowhere does not exist/);
});
