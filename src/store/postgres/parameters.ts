// What a URL's parameters mean. The driver ignores in silence many that psql obeys, so it never sees the URL: each
// parameter is obeyed here, known to be harmless, or refused.
import { MemoryError } from "../../runtime/errors.js";

/** Each parameter that is obeyed, with the variable that psql reads when the URL lacks it. */
const OBEYED = {
  host: "PGHOST",
  port: "PGPORT",
  user: "PGUSER",
  password: "PGPASSWORD",
  dbname: "PGDATABASE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: undefined,
  pool_size: undefined,
  channel_binding: "PGCHANNELBINDING",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcrl: "PGSSLCRL",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslpassword: undefined,
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
} as const;

export type ConnectionParameters = Partial<Record<keyof typeof OBEYED, string>>;

/** psql obeys these and the driver cannot. Each has its variable, and the values that ask for nothing. */
const UNSUPPORTED: Record<string, readonly [variable: string | undefined, ...harmlessValues: string[]]> = {
  hostaddr: ["PGHOSTADDR"],
  service: ["PGSERVICE"],
  // The driver does read PGPASSFILE.
  passfile: [undefined],
  require_auth: ["PGREQUIREAUTH"],
  requirepeer: ["PGREQUIREPEER"],
  requiressl: ["PGREQUIRESSL", "0"],
  gssencmode: ["PGGSSENCMODE", "disable", "prefer"],
  sslcertmode: ["PGSSLCERTMODE", "allow"],
  sslcrldir: ["PGSSLCRLDIR"],
  sslsni: ["PGSSLSNI", "1"],
};

/**
 * These change neither where the data goes nor how it is protected: they choose among several hosts, tune what each
 * transaction sets for itself, or are put into URLs by hosting companies for other clients.
 */
const IGNORED =
  /^(?:target_session_attrs|load_balance_hosts|keepalives\w*|tcp_user_timeout|client_encoding|sslcompression|fallback_application_name|\w+_timeout|pgbouncer|connection_limit|supa)$/;

/** The parameters of a URL, filled in from the environment. Throws for one that cannot be obeyed. */
export function resolveParameters(given: ReadonlyMap<string, string>): ConnectionParameters {
  const inUrl = withDriverSpellings(given);
  for (const name of inUrl.keys()) {
    if (Object.hasOwn(OBEYED, name) || Object.hasOwn(UNSUPPORTED, name) || IGNORED.test(name)) continue;
    throw new MemoryError(
      "invalid_setting",
      `The store's URL has the unknown parameter ${JSON.stringify(name)}. Correct or remove it. A database is named with dbname=NAME, and a schema with options=-c%20search_path=NAME.`,
    );
  }
  const lookUp = (name: string, variable: string | undefined): string | undefined =>
    inUrl.get(name) || (variable && process.env[variable]) || undefined;
  for (const [name, [variable, ...harmlessValues]] of Object.entries(UNSUPPORTED)) {
    const value = lookUp(name, variable);
    if (value === undefined || harmlessValues.includes(value)) continue;
    const where = inUrl.get(name) ? `${name} in the store's URL` : `The variable ${variable}`;
    throw new MemoryError(
      "invalid_setting",
      `${where} is not supported, so no connection was made. Remove it, and give the host, the database and sslmode in the URL.`,
    );
  }
  return Object.fromEntries(Object.entries(OBEYED).map(([name, variable]) => [name, lookUp(name, variable)]));
}

const MODE_BY_SSL = new Map(Object.entries({ true: "verify-full", 1: "verify-full", false: "disable", 0: "disable" }));

/** The driver has its own ways to ask for TLS, stricter than psql's. URLs that rely on them must not lose protection. */
function withDriverSpellings(given: ReadonlyMap<string, string>): Map<string, string> {
  const inUrl = new Map([...given].filter(([name]) => name !== "ssl" && name !== "uselibpqcompat"));
  const [ssl, sslmode] = [given.get("ssl"), given.get("sslmode")];
  if (sslmode === undefined) {
    if (["sslrootcert", "sslcert", "sslkey"].some((name) => given.has(name))) inUrl.set("sslmode", "verify-full");
    else if (ssl !== undefined) inUrl.set("sslmode", MODE_BY_SSL.get(ssl) ?? ssl);
    else if (given.get("sslnegotiation") === "direct") inUrl.set("sslmode", "verify-full");
  } else if (given.get("uselibpqcompat") === "false" && /^(?:prefer|require|verify-ca)$/.test(sslmode))
    inUrl.set("sslmode", "verify-full");
  return inUrl;
}

/** A parameter that has a fixed list of values. */
export function oneOf<Value extends string>(
  parameters: ConnectionParameters,
  name: keyof ConnectionParameters,
  values: readonly Value[],
): Value | undefined {
  const given = parameters[name];
  const value = values.find((each) => each === given);
  if (given === undefined || value !== undefined) return value;
  throw invalidParameterError(name, `one of ${values.join(", ")}`);
}

export function wholeNumber(
  parameters: ConnectionParameters,
  name: keyof ConnectionParameters,
  limit: number,
): number | undefined {
  const given = parameters[name];
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) < limit) return Number(given);
  throw invalidParameterError(name, `a whole number below ${limit}`);
}

function invalidParameterError(name: keyof ConnectionParameters, expected: string): MemoryError {
  const orVariable = OBEYED[name] ? `, or ${OBEYED[name]},` : "";
  return new MemoryError("invalid_setting", `${name} in the store's URL${orVariable} must be ${expected}.`);
}

/** In `options`, a space ends a word unless a backslash comes before it. */
const SEARCH_PATH_OPTION = /(?<=^|[^\\]\s|^\s)(?:-c\s*|--)search[_-]path=((?:\\.|[^\s\\])*)/gi;

/**
 * Takes the search path out of `options`, to be set in each transaction. At login a pooler would refuse it, or drop it
 * and so leave the tables to another schema.
 */
export function splitOptions(options = ""): { searchPath: string | undefined; otherOptions: string } {
  return {
    searchPath: [...options.matchAll(SEARCH_PATH_OPTION)].at(-1)?.[1]?.replace(/\\(.)/g, "$1"),
    otherOptions: options.replace(SEARCH_PATH_OPTION, "").trim(),
  };
}
