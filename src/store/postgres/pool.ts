import pg from "pg";
import { errorCode, MemoryError } from "../../runtime/errors.js";
import { malformedUrlError, type PostgresAddress } from "./address.js";
import { type PooledConnection, typeParsers } from "./dialect.js";
import { explainFailure, isConnectionLost } from "./failures.js";
import { statementName } from "./prepared.js";

const DEFAULT_POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 5000;
/** How much longer than the server's own limit an answer may take, before the network counts as cut. */
const GRACE_MS = 5000;

export interface Pool {
  address: PostgresAddress;
  /**
   * Runs work on a connection of the pool, after `firstQuery` (such as `begin`) has succeeded on it within
   * `queryTimeoutMs`. If the work fails, its transaction is rolled back.
   */
  withConnection<Result>(
    firstQuery: string,
    queryTimeoutMs: number,
    work: (session: PooledConnection) => Promise<Result>,
  ): Promise<Result>;
  end(): Promise<void>;
}

export function createPool(address: PostgresAddress, timeoutMs: number): Pool {
  const parameters = new URLSearchParams(address.url.slice(address.url.indexOf("?")));
  const connectTimeoutMs =
    1000 * (wholeNumberParameter(parameters, "connect_timeout") ?? 0) || Math.min(CONNECT_TIMEOUT_MS, timeoutMs);
  const size = wholeNumberParameter(parameters, "pool_size") || DEFAULT_POOL_SIZE;
  const pool = new pg.Pool({
    connectionString: address.url,
    max: size,
    // This limits the wait for a free connection. Making a new one has a shorter limit, so that a dead host shows soon.
    connectionTimeoutMillis: Math.max(timeoutMs, connectTimeoutMs),
    Client: clientClass(connectTimeoutMs),
    idleTimeoutMillis: 60_000,
    allowExitOnIdle: true,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    fallback_application_name: "mistake-memory",
    types: typeParsers,
  });
  pool.on("error", () => {});

  const connect = async (): Promise<pg.PoolClient> => {
    try {
      return await pool.connect();
    } catch (error) {
      if (error instanceof URIError || errorCode(error) === "ERR_INVALID_URL") throw malformedUrlError();
      throw explainFailure(error, address, "invalid_setting");
    }
  };

  const withConnection: Pool["withConnection"] = async (firstQuery, queryTimeoutMs, work) => {
    for (let attempt = 0; ; attempt++) {
      const client = await connect();
      const state = { hasAnswered: false, lost: false, returned: false };
      const session: PooledConnection = {
        queryTimeoutMs,
        async query(text, { values = [], queryTimeoutMs = session.queryTimeoutMs, isFrequent = false } = {}) {
          if (state.returned) throw new Error("A query came after the end of its transaction.");
          const name = isFrequent ? await statementName(client, session, text) : undefined;
          const query = {
            ...(name && { name }),
            text,
            values: [...values],
            query_timeout: queryTimeoutMs && queryTimeoutMs + GRACE_MS,
          };
          return client.query(query).catch((cause: unknown) => {
            const error = explainFailure(cause, address);
            // A prepared statement fails for good once its table has other columns, and so the connection goes too.
            state.lost ||= isConnectionLost(error) || (name !== undefined && errorCode(cause) === "0A000");
            throw error;
          });
        },
      };
      const began = Date.now();
      try {
        await session.query(firstQuery);
        state.hasAnswered = true;
        return await work(session);
      } catch (error) {
        if (!state.lost) await session.query("rollback", { queryTimeoutMs: 1 }).catch(() => (state.lost = true));
        // A connection may have died as it lay idle. Nothing has been done on it, so another can take its place.
        if (state.hasAnswered || !isConnectionLost(error) || attempt >= size || Date.now() - began > connectTimeoutMs)
          throw error;
      } finally {
        state.returned = true;
        client.release(state.lost);
      }
    }
  };
  return { address, withConnection, end: () => pool.end() };
}

function clientClass(connectTimeoutMs: number): new () => pg.Client {
  return class extends pg.Client {
    constructor(config?: pg.ClientConfig) {
      super({ ...config, connectionTimeoutMillis: connectTimeoutMs });
      // Without a listener a lost connection would end the process. The query that meets it fails too.
      this.on("error", () => {});
      // When the driver gives up a login by itself, such as for lack of a password, it leaves the socket open.
      this.connection.on("error", () => this.connection.stream.destroy());
    }
  };
}

function wholeNumberParameter(parameters: URLSearchParams, name: string): number | undefined {
  const value = parameters.get(name);
  if (value === null) return undefined;
  if (/^\d{1,4}$/.test(value)) return Number(value);
  throw new MemoryError("invalid_setting", `${name} in the store's URL must be a whole number below 10000.`);
}
