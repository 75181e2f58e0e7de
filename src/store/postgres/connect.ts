import pg from "pg";
import { errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import { typeParsers } from "./dialect.js";
import { TLS_FAILURE } from "./failures.js";
import { type ConnectionParameters, oneOf, splitOptions, wholeNumber } from "./parameters.js";
import { allowedTransports, tlsOptions } from "./tls.js";

const DEFAULT_POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 5000;

interface Connections {
  /** An idle connection, or a new one. Release it after use. */
  take(): Promise<pg.PoolClient>;
  end(): Promise<void>;
  size: number;
  /** The wait for a new connection. It is shorter than that for a free one, so that a dead host shows soon. */
  connectTimeoutMs: number;
}

/** The driver's pool, logging in as psql would with the same parameters. `waitMs` is the wait for a free connection. */
export function openConnections(parameters: ConnectionParameters, waitMs: number): Connections {
  const connectTimeoutMs =
    1000 * (wholeNumber(parameters, "connect_timeout", 10_000) ?? 0) || Math.min(CONNECT_TIMEOUT_MS, waitMs);
  const size = wholeNumber(parameters, "pool_size", 10_000) || DEFAULT_POOL_SIZE;
  const [preferred, fallback] = allowedTransports(parameters);
  const binding = oneOf(parameters, "channel_binding", ["disable", "prefer", "require"]) ?? "disable";
  const { otherOptions } = splitOptions(parameters.options);
  const login = {
    host: parameters.host,
    port: wholeNumber(parameters, "port", 65_536),
    user: parameters.user,
    password: parameters.password,
    database: parameters.dbname,
    application_name: parameters.application_name ?? "mistake-memory",
    sslnegotiation: oneOf(parameters, "sslnegotiation", ["postgres", "direct"]),
    connectionTimeoutMillis: connectTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: typeParsers,
  };
  /** New connections go the way that last worked. */
  let transport = preferred;

  class Client extends pg.Client {
    constructor() {
      const ssl = transport === "tls" && tlsOptions(parameters);
      const config = { ...login, ssl, enableChannelBinding: ssl && binding !== "disable" };
      super(config);
      // Without a listener a lost connection would end the process. The query that meets it fails too.
      this.on("error", () => {});
      // When the driver gives up a login by itself, such as for lack of a password, it leaves the socket open.
      this.connection.on("error", () => this.connection.stream.destroy());
      if (binding === "require") requireChannelBinding(this.connection, ssl !== false);
      // Empty options in the config would make the driver read PGOPTIONS again, search path and all.
      (this as unknown as { connectionParameters: { options: string } }).connectionParameters.options = otherOptions;
    }
  }
  const pool = new pg.Pool({
    Client,
    max: size,
    connectionTimeoutMillis: Math.max(waitMs, connectTimeoutMs),
    idleTimeoutMillis: 60_000,
    allowExitOnIdle: true,
  });
  pool.on("error", () => {});

  const take = async (): Promise<pg.PoolClient> => {
    const tried = transport;
    try {
      return await pool.connect();
    } catch (first) {
      if (!fallback || !isTransportRefused(first)) throw first;
      transport = tried === preferred ? fallback : preferred;
      return pool.connect().catch((second: unknown) => {
        transport = preferred;
        // Report the failure that came nearer to a login.
        throw isTransportRefused(second) && !/does not support SSL/.test(errorMessage(first)) ? first : second;
      });
    }
  };
  return { take, end: () => pool.end(), size, connectTimeoutMs };
}

/** Whether TLS failed, or pg_hba.conf or a pooler has no place for this kind of connection. */
const isTransportRefused = (error: unknown): boolean =>
  errorCode(error) === "28000" ||
  (error instanceof pg.DatabaseError
    ? /SSL required/.test(error.message)
    : !(error instanceof MemoryError) && TLS_FAILURE.test(errorCode(error) || errorMessage(error)));

/** The driver binds the channel if the server offers to. This ends any other login, before a password is sent. */
function requireChannelBinding(connection: pg.Connection, isTls: boolean): void {
  let isBound = false;
  const refuse = (): void => {
    connection.removeAllListeners("readyForQuery");
    const message =
      "channel_binding=require is set, but the login would not be bound to a TLS channel. Use a server with TLS and scram-sha-256 passwords, or set channel_binding=prefer.";
    connection.emit("error", new MemoryError("invalid_setting", message));
  };
  connection.on("authenticationCleartextPassword", refuse);
  connection.on("authenticationMD5Password", refuse);
  connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    if (!isTls || !mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
  });
  // The driver checks the server's proof in this message, and fails the login if it is wrong.
  connection.on("authenticationSASLFinal", () => {
    isBound = true;
  });
  connection.on("authenticationOk", () => {
    if (!isBound) refuse();
  });
}
