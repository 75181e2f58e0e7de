// What the name of a variable, a flag or a key says about its value. Names are compared in snake_case.

/** Every name of a secret has one of these. */
export const NAME_HINT = /pass|pwd|secret|token|key|credential|auth|cookie/i;

const KINDS_OF_KEY = "api|access|account|private|auth|signing|encryption|master|license|secret|service|service_role";
const SECRET_WORD = `(?:pass_?(?:word|wd|phrase)|secret|token|credentials?|(?:${KINDS_OF_KEY})_?key|_pass|_pwd|_auth)`;
/** Words that say which of several secrets it is, or how it is written. */
const VARIANT = String.raw`\d+|v\d+|prod|production|live|dev|development|staging|stage|test|qa|local|ci|old|new|backup|primary|secondary|admin|value|string|base|base64|b64|hex|raw|plain|confirm|confirmation`;

const SECRET_NAME = new RegExp(String.raw`${SECRET_WORD}\d*(?:_(?:${VARIANT}))*$`);
const HAS_SECRET_WORD = new RegExp(`${SECRET_WORD}_|_key(?:_|$)`);
/** Such a name is about a secret, or about another kind of key or token. */
const NOT_THE_SECRET =
  /^nopasswd$|(?:^|_)(?:max|min|num|is|has|no|use|page|next|continuation|cancellation)_(?:\w*_)?token$|(?:public|pub|publishable|cache|primary|foreign|sort|partition|idempotency|storage|object|s3|row|host)_key$|_(?:ids?|names?|file|path|dir|ur[li]|endpoint|arn|ref|type|header|prefix|field|env|var|hash|sha\d*|digest|fingerprint|address|length|size|count|limit|ttl|expiry|at|regex|pattern)$/;

/**
 * `secret`: whatever it holds is one, as with `DB_PASSWORD` or `apiKeyProd`.
 * `maybe`: only a value that looks random is one, as with `STRIPE_KEY` or `TOKEN_FOR_ACME`.
 */
export type NameKind = "secret" | "maybe";

export function kindOfName(name: string): NameKind | undefined {
  if (name.length > 120 || !NAME_HINT.test(name)) return undefined;
  const snake = name
    .replace(/^-+/, "")
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[ .:-]/g, "_")
    .toLowerCase();
  if (NOT_THE_SECRET.test(snake)) return undefined;
  if (SECRET_NAME.test(snake)) return "secret";
  return HAS_SECRET_WORD.test(snake) || snake === "auth" ? "maybe" : undefined;
}
