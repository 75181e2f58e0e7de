// TLS as psql does it: https://www.postgresql.org/docs/current/libpq-ssl.html
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { MemoryError } from "../../runtime/errors.js";
import { type ConnectionParameters, oneOf } from "./parameters.js";

export type Transport = "plain" | "tls";

/** What each sslmode tries, in order. */
const TRANSPORTS = {
  disable: ["plain"],
  allow: ["plain", "tls"],
  prefer: ["tls", "plain"],
  require: ["tls"],
  "verify-ca": ["tls"],
  "verify-full": ["tls"],
  // The driver's own: TLS that checks no certificate.
  "no-verify": ["tls"],
} as const;

type SslMode = keyof typeof TRANSPORTS;

const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"] as const;

function sslMode(parameters: ConnectionParameters): SslMode {
  const trustsSystem = parameters.sslrootcert === "system";
  const mode =
    oneOf(parameters, "sslmode", Object.keys(TRANSPORTS) as SslMode[]) ?? (trustsSystem ? "verify-full" : "prefer");
  if (trustsSystem && mode !== "verify-full") {
    throw new MemoryError(
      "invalid_setting",
      `sslmode=${mode} is too weak for sslrootcert=system, whose authorities sign for anyone. Use sslmode=verify-full.`,
    );
  }
  if (parameters.sslnegotiation === "direct" && TRANSPORTS[mode].some((transport) => transport === "plain"))
    throw new MemoryError(
      "invalid_setting",
      `sslmode=${mode} is too weak for sslnegotiation=direct. Use sslmode=require or verify-full.`,
    );
  return mode;
}

/** The ways to connect that the parameters allow, the preferred one first. */
export function allowedTransports(parameters: ConnectionParameters): readonly [Transport, Transport?] {
  const transports = TRANSPORTS[sslMode(parameters)];
  if (parameters.host?.startsWith("/")) return ["plain"];
  return parameters.channel_binding === "require" && transports.length > 1 ? ["tls"] : transports;
}

/** Reads the certificates. Call it for each connection, since they may be renewed while a server runs. */
export function tlsOptions(parameters: ConnectionParameters): ConnectionOptions {
  const mode = sslMode(parameters);
  const { sslrootcert, sslcrl, sslcert, sslkey, sslpassword } = parameters;
  // Without `ca`, Node trusts its own list of public authorities.
  const ca = sslrootcert === "system" ? readPem(process.env.SSL_CERT_FILE) : readPem(sslrootcert, "root.crt");
  if (mode === "verify-ca" && !ca) {
    throw new MemoryError(
      "invalid_setting",
      `sslmode=verify-ca needs the certificate of your authority. Name it with sslrootcert, or put it in ${join(psqlFolder(), "root.crt")}.`,
    );
  }
  const cert = readPem(sslcert, "postgresql.crt");
  return {
    ca,
    crl: ca && readPem(sslcrl, "root.crl"),
    cert,
    key: cert && readPem(sslkey, "postgresql.key"),
    passphrase: sslpassword,
    minVersion: oneOf(parameters, "ssl_min_protocol_version", TLS_VERSIONS),
    maxVersion: oneOf(parameters, "ssl_max_protocol_version", TLS_VERSIONS),
    // Where there is an authority, the weaker modes check the certificate against it too, though not the host's name.
    rejectUnauthorized: mode === "verify-full" || (ca !== undefined && mode !== "no-verify"),
    ...(mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
}

/** A file that is named must exist. One in psql's folder need not. */
function readPem(named: string | undefined, usualName?: string): Buffer | undefined {
  if (named) return readFileSync(named);
  const usual = usualName && join(psqlFolder(), usualName);
  return usual && existsSync(usual) ? readFileSync(usual) : undefined;
}

const psqlFolder = (): string =>
  process.platform === "win32" ? join(process.env.APPDATA ?? "", "postgresql") : join(homedir(), ".postgresql");
