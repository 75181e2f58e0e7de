import { MemoryError } from "../../runtime/errors.js";

export const isPostgres = (store: string): boolean => /^postgres(?:ql)?:\/\//i.test(store);

export interface PostgresAddress {
  /** Holds the password, so it is only for the driver and must never be shown. */
  url: string;
  /** Host, port and database: all of a URL that may be shown. */
  name: string;
  /** Removes the password from a message of the driver or the server. */
  scrub(text: string): string;
}

const URL_PARTS = /^[a-z]+:\/\/(?:([^/?#]*)@)?((?:\[[\da-f:.]+\]|[\w.%-]*)(?::\d{1,5})?)(\/[^?#@]*)?(?:\?([^#]*))?$/i;
/** The query parameters that may hold an @. Any other @ in the query is the end of a password with an unescaped "?". */
const MAY_HOLD_AT = /^(?:user|password|options|application_name|host|ssl\w+)=/;

/**
 * Parses a PostgreSQL URL. Refuses one in which an unescaped character may have moved part of the password into the
 * host or the database, which are shown.
 */
export function parsePostgresUrl(given: string): PostgresAddress {
  const [whole, credentials = "", server, database = "", query] = URL_PARTS.exec(given.trim()) ?? [];
  const pairs = query?.split("&") ?? [];
  if (whole === undefined || pairs.some((pair) => pair.includes("@") && !MAY_HOLD_AT.test(pair)))
    throw malformedUrlError();

  const parameters = new URLSearchParams(query);
  const password = credentials.replace(/^[^:]*:?/, "");
  const secrets = [password, decoded(password), ...parameters.getAll("password"), process.env.PGPASSWORD ?? ""];
  // `sslmode` then means what it does to psql.
  if (!parameters.has("uselibpqcompat")) parameters.set("uselibpqcompat", "true");
  const login = credentials && `${credentials.replace(/%(?![\da-f]{2})| /gi, encodeURIComponent)}@`;
  return {
    url: `postgres://${login}${server}${database.replaceAll(" ", "%20") || "/"}?${parameters}`,
    name: `postgres://${server}${database}`,
    scrub: (text) => secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, "…"), text),
  };
}

export const malformedUrlError = (): MemoryError =>
  new MemoryError(
    "invalid_setting",
    'The setting "store" is not a valid PostgreSQL URL. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host, and percent-encode any / ? # @ or % in the password.',
  );

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
