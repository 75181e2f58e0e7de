import pg from "pg";
import { codeOf, MemoryError } from "../../runtime/errors.js";
import { type Address, malformed } from "./address.js";
import { type Session, types } from "./dialect.js";
import { explainFailure, isLost } from "./failures.js";

const SIZE = 10;
const CONNECT_MS = 5000;
/** How much longer than the server's own limit an answer may take, before the network counts as cut. */
const GRACE_MS = 5000;

export interface Pool {
  address: Address;
  /** Lends a connection that has answered `greeting` within `limitMs`. If work fails, its transaction is rolled back. */
  lend<Result>(greeting: string, limitMs: number, work: (session: Session) => Promise<Result>): Promise<Result>;
  end(): Promise<void>;
}

export function createPool(address: Address, patienceMs: number): Pool {
  const parameters = new URLSearchParams(address.url.slice(address.url.indexOf("?")));
  const connectMs = 1000 * (whole(parameters, "connect_timeout") ?? 0) || Math.min(CONNECT_MS, patienceMs);
  const size = whole(parameters, "pool_size") || SIZE;
  const pool = new pg.Pool({
    connectionString: address.url,
    max: size,
    // The pool's own limit is on the wait for a free connection. A new one gets less, so that a dead host shows soon.
    connectionTimeoutMillis: Math.max(patienceMs, connectMs),
    Client: clientClass(connectMs),
    idleTimeoutMillis: 60_000,
    allowExitOnIdle: true,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    fallback_application_name: "mistake-memory",
    types,
  });
  pool.on("error", () => {});

  const connect = async (): Promise<pg.PoolClient> => {
    try {
      return await pool.connect();
    } catch (error) {
      if (error instanceof URIError || codeOf(error) === "ERR_INVALID_URL") throw malformed();
      throw explainFailure(error, address, "invalid_setting");
    }
  };

  const lend: Pool["lend"] = async (greeting, limitMs, work) => {
    for (let attempt = 0; ; attempt++) {
      const client = await connect();
      const state = { greeted: false, lost: false, returned: false };
      const session: Session = {
        limitMs,
        async query(text, { values = [], limitMs = session.limitMs } = {}) {
          if (state.returned) throw new Error("A query came after the end of its transaction.");
          const query = { text, values: [...values], query_timeout: limitMs && limitMs + GRACE_MS };
          return client.query(query).catch((cause: unknown) => {
            const error = explainFailure(cause, address);
            state.lost ||= isLost(error);
            throw error;
          });
        },
      };
      const began = Date.now();
      try {
        await session.query(greeting);
        state.greeted = true;
        return await work(session);
      } catch (error) {
        if (!state.lost) await session.query("rollback", { limitMs: 1 }).catch(() => (state.lost = true));
        // A connection may have died as it lay idle. Nothing has been done on it, so another can take its place.
        if (state.greeted || !isLost(error) || attempt >= size || Date.now() - began > connectMs) throw error;
      } finally {
        state.returned = true;
        client.release(state.lost);
      }
    }
  };
  return { address, lend, end: () => pool.end() };
}

function clientClass(connectMs: number): new () => pg.Client {
  return class extends pg.Client {
    constructor(config?: pg.ClientConfig) {
      super({ ...config, connectionTimeoutMillis: connectMs });
      // Without a listener a lost connection would end the process. The query that meets it fails too.
      this.on("error", () => {});
      // When the driver itself gives a login up, as for want of a password, it leaves the socket open.
      this.connection.on("error", () => this.connection.stream.destroy());
    }
  };
}

function whole(parameters: URLSearchParams, name: string): number | undefined {
  const value = parameters.get(name);
  if (value === null) return undefined;
  if (/^\d{1,4}$/.test(value)) return Number(value);
  throw new MemoryError("invalid_setting", `${name} in the store's URL must be a whole number below 10000.`);
}
