import type pg from "pg";
import { errorCode } from "../../runtime/errors.js";
import type { PostgresAddress } from "./address.js";
import { openConnections } from "./connect.js";
import type { PooledConnection } from "./dialect.js";
import { explainFailure, isConnectionLost } from "./failures.js";
import { resolveParameters, splitOptions } from "./parameters.js";
import { statementName } from "./prepared.js";

/** How much longer than the server's own limit an answer may take, before the network counts as cut. */
const GRACE_MS = 5000;

export interface Pool {
  address: PostgresAddress;
  /** The search path that the URL asks for. It is not set on the connections. */
  searchPath: string | undefined;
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
  const parameters = resolveParameters(address.parameters);
  const { take, end, size, connectTimeoutMs } = openConnections(parameters, timeoutMs);
  const connect = (): Promise<pg.PoolClient> =>
    take().catch((error: unknown) => Promise.reject(explainFailure(error, address, "invalid_setting")));

  const withConnection: Pool["withConnection"] = async (firstQuery, queryTimeoutMs, work) => {
    for (let attempt = 0; ; attempt++) {
      const client = await connect();
      const state = { hasAnswered: false, lost: false, returned: false };
      const session: PooledConnection = {
        queryTimeoutMs,
        async query(text, { values = [], queryTimeoutMs = session.queryTimeoutMs, isFrequent = false } = {}) {
          if (state.returned) throw new Error("A query came after the end of its transaction.");
          const name = isFrequent ? await statementName(client, session, text) : undefined;
          const query_timeout = queryTimeoutMs && queryTimeoutMs + GRACE_MS;
          const query = { ...(name && { name }), text, values: [...values], query_timeout };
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
  return { address, searchPath: splitOptions(parameters.options).searchPath, withConnection, end };
}
