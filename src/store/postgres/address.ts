import { MemoryError } from "../../runtime/errors.js";

export const isPostgres = (store: string): boolean => /^postgres(?:ql)?:\/\//i.test(store);

export interface PostgresAddress {
  /** What the URL says, under psql's names. It holds the password, and so must never be shown. */
  parameters: ReadonlyMap<string, string>;
  /** Host, port and database: all of a URL that may be shown. */
  name: string;
  /** Removes the password from a message of the driver or the server. */
  scrub(text: string): string;
}

const URL_PARTS = /^[a-z]+:\/\/(?:([^/?#]*)@)?(\[[\da-f:.]+\]|[\w.%-]*)(?::(\d{1,5}))?(?:\/([^?#@]*))?(?:\?([^#]*))?$/i;
/** The query parameters that may hold an @. Any other @ in the query is the end of a password with an unescaped "?". */
const MAY_HOLD_AT = /^(?:user|password|options|application_name|host|dbname|ssl\w+)=/;

/**
 * Parses a PostgreSQL URL. Refuses one in which an unescaped character may have moved part of the password into the
 * host or the database, which are shown.
 */
export function parsePostgresUrl(given: string): PostgresAddress {
  const [whole, credentials = "", host = "", port = "", database = "", query] = URL_PARTS.exec(given.trim()) ?? [];
  const pairs = query?.split("&") ?? [];
  if (
    whole === undefined ||
    Number(port) > 65_535 ||
    pairs.some((pair) => pair.includes("@") && !MAY_HOLD_AT.test(pair))
  )
    throw malformedUrlError();

  const [, user = "", password = ""] = /^([^:]*):?(.*)$/s.exec(credentials) ?? [];
  const parts = Object.entries({ user, password, host: host.replace(/[[\]]/g, ""), port, dbname: database });
  // As for psql, the query overrides the other parts.
  const parameters = new Map([
    ...parts.map(([name, value]) => [name, decoded(value)] as const),
    ...[...new URLSearchParams(query)].filter(([, value]) => value !== ""),
  ]);
  const secrets = [
    password,
    decoded(password),
    parameters.get("password") ?? "",
    parameters.get("sslpassword") ?? "",
    process.env.PGPASSWORD ?? "",
  ];
  return {
    parameters,
    name: displayName(parameters),
    scrub: (text) => secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, "…"), text),
  };
}

function displayName(parameters: ReadonlyMap<string, string>): string {
  const [host = "", port, database] = ["host", "port", "dbname"].map((name) => parameters.get(name));
  const shownHost = host.includes(":") ? `[${host}]` : encodeURIComponent(host);
  return `postgres://${shownHost}${port && `:${port}`}${database && `/${database}`}`;
}

const malformedUrlError = (): MemoryError =>
  new MemoryError(
    "invalid_setting",
    'The setting "store" is not a valid PostgreSQL URL. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host, and percent-encode any / ? # @ or % in the password.',
  );

/** A % that starts no escape stands for itself. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text.replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch {
    throw malformedUrlError();
  }
}
