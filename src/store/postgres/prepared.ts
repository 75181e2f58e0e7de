import type { PooledConnection } from "./dialect.js";

// Planning one of our short queries takes PostgreSQL several times as long as running it, so frequent ones are named,
// which makes it keep their plans. A pooler in transaction mode hands each transaction to another server process, which
// would not know the names, so behind one they stay unnamed.

/** A connection that ends sooner, as a hook's does, would gain nothing. */
const QUERIES_BEFORE_NAMING = 40;
/** A plan that was made for a small table may not suit it once it has grown, and ANALYZE can be minutes away. */
const QUERIES_BETWEEN_PLANS = 2000;
/** Each takes the server some 50 kB for each connection. */
const MAX_NAMES = 200;

interface Usage {
  queries: number;
  isDirect: boolean;
  names: Map<string, string>;
}

const usages = new WeakMap<object, Usage>();

/** The name under which to run a frequent query on a driver's client, if it should have one. */
export async function statementName(
  client: object,
  session: PooledConnection,
  text: string,
): Promise<string | undefined> {
  const usage = usages.get(client) ?? { queries: 0, isDirect: false, names: new Map<string, string>() };
  usages.set(client, usage);
  const count = ++usage.queries;
  if (count === QUERIES_BEFORE_NAMING) {
    // A pooler makes up the process id that it gives at login, since it has to receive the requests to cancel.
    const { rows } = await session.query<{ id: number }>("select pg_backend_pid() as id");
    usage.isDirect = "processID" in client && rows[0]?.id === client.processID;
  }
  if (!usage.isDirect) return undefined;
  if (count % QUERIES_BETWEEN_PLANS === 0) await session.query("discard plans");
  const { names } = usage;
  if (!names.has(text) && names.size < MAX_NAMES) names.set(text, `memory_${names.size}`);
  return names.get(text);
}
