import { MemoryError } from "../../runtime/errors.js";

export const isPostgres = (store: string): boolean => /^postgres(?:ql)?:\/\//i.test(store);

export interface Address {
  /** For the driver alone. */
  url: string;
  /** Host, port and database: all of a URL that may be shown. */
  name: string;
  /** A text from the driver or the server, without the password. */
  scrub(text: string): string;
}

const PARTS = /^[a-z]+:\/\/(?:([^/?#]*)@)?((?:\[[\da-f:.]+\]|[\w.%-]*)(?::\d{1,5})?)(\/[^?#@]*)?(?:\?([^#]*))?$/i;
/** Any other @ in the query ends a password that holds a bare "?". */
const MAY_HOLD_AT = /^(?:user|password|options|application_name|host|ssl\w+)=/;

/** Refuses a URL in which a bare character may have moved part of the password to where it would be shown. */
export function readAddress(given: string): Address {
  const [whole, credentials = "", server, database = "", query] = PARTS.exec(given.trim()) ?? [];
  const pairs = query?.split("&") ?? [];
  if (whole === undefined || pairs.some((pair) => pair.includes("@") && !MAY_HOLD_AT.test(pair))) throw malformed();

  const parameters = new URLSearchParams(query);
  const written = credentials.replace(/^[^:]*:?/, "");
  const secrets = [written, decoded(written), ...parameters.getAll("password"), process.env.PGPASSWORD ?? ""];
  // `sslmode` then means what it does to psql.
  if (!parameters.has("uselibpqcompat")) parameters.set("uselibpqcompat", "true");
  const login = credentials && `${credentials.replace(/%(?![\da-f]{2})| /gi, encodeURIComponent)}@`;
  return {
    url: `postgres://${login}${server}${database.replaceAll(" ", "%20") || "/"}?${parameters}`,
    name: `postgres://${server}${database}`,
    scrub: (text) => secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, "…"), text),
  };
}

export const malformed = (): MemoryError =>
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
