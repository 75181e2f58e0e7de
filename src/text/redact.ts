const REDACTED = "[REDACTED]";

const SECRET_NAME = `(?:pass(?:word|wd|phrase)|secret(?:[_-]?(?:access[_-]?)?key(?:[_-]?base)?)?|token|(?:api|access|account|private|auth|signing|encryption|master|license)[_-]?key|credentials?|[_-]pass|[_-]pwd|[_-]auth)`;
/** A value that is quoted, even inside a JSON string, or that runs to the next space. */
const VALUE = String.raw`(?:\\"[^"\n]{1,4096}\\"|"[^"\n]{1,4096}"|'[^'\n]{1,4096}'|["']?[^\s"'\x60&]+)`;

/** Secrets that are recognized by their own format. */
const SECRETS_BY_FORMAT: readonly RegExp[] = [
  // A key that was cut off has no closing line.
  /-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----(?:(?:(?!-----)[\s\S])*-----END [A-Z ]{0,40}-----|(?:\s|\\n|[\w+/=]{16,}|[\w-]+: .*)*)/g,
  /\b(?:sk|rk|pk)-(?:ant-|proj-|or-|svcacct-)?(?=[\w-]{0,200}[\dA-Z])[\w-]{20,}/g, // OpenAI, Anthropic
  /\b(?:[sr]k_(?:live|test)|whsec)_[A-Za-z0-9]{10,}/g, // Stripe
  /\b(?:gh[pousr]_[A-Za-z0-9]{20,}|github_pat_\w{20,}|gl(?:pat|rt|dt)-[\w-]{16,})/g, // GitHub, GitLab
  /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b/g, // AWS
  /\b(?:AIza[\w-]{30,}|ya29\.[\w-]{20,}|GOCSPX-[\w-]{20,})/g, // Google
  /\b(?:xox[abeprs]|xapp)-[\w-]{10,}/g, // Slack
  /(?<=hooks\.slack\.com\/services\/|discord(?:app)?\.com\/api\/webhooks\/)[\w/-]{20,}/g,
  /\b(?:npm|hf|gsk|r8|mmem|dop_v1|shpat|sbp|lin_api)_[A-Za-z0-9]{30,}|\b(?:pypi|xai|tvly)-[\w-]{30,}|\bhvs\.[\w-]{20,}/g,
  /\bSG\.[\w-]{16,64}\.[\w-]{16,}/g, // SendGrid
  /(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g, // JSON Web Tokens
];

/** Secrets that are recognized by their prefix, as in `--password X`. Group 1 is the prefix, group 2 the secret. */
const SECRETS_BY_PREFIX: readonly RegExp[] = [
  /(:\/\/[^\s:/@]{0,256}:)(?!\d+[/?#])([^\s"']{1,256}?)(?=@(?:[^\s@"']{0,512}(?:[\s"']|$)|[\w-]{1,63}[.:][\w.:-]{1,255}\/))/g,
  /(\bhttps?:\/\/)([\w-]{20,256})(?=@)/g,
  /(\b(?:authorization\\?["']? ?[:=] ?\\?["']?(?:bearer|basic|token|digest|apikey) ))([^\s"'\\]+)/gi,
  /(\b(?:bearer |authorization\\?["']? ?[:=] ?\\?["']?))((?=[\w.~+/-]{0,64}\d|[\w.~+/-]{20})[\w.~+/=-]{8,})/gi,
  /(\b(?:set-)?cookie: ?)([\w.-]{1,64}=[^\n"']+)/gi,
  /([?&](?:key|sig|signature|x-amz-signature|pwd|pass)=)([^\s&"']{6,})/gi,
  new RegExp(String.raw`((?<![\w-])--?[\w-]{0,40}?(?:${SECRET_NAME}|(?<=-)pass)(?:=| +(?![-<>|])))(${VALUE})`, "gi"),
  new RegExp(String.raw`(${SECRET_NAME}(?:\\?["'] ?[:=] ?| ?= ?| ?: ?(?=\\?["'])))(?![=>])(${VALUE})`, "gi"),
  new RegExp(String.raw`((?<=\b[A-Z][A-Z\d_]{0,40})_KEY=)((?=\S{16})${VALUE})`, "g"),
  // After a bare colon or "is" there is as often prose ("token: expired"), so the value needs a digit or a symbol.
  new RegExp(String.raw`(${SECRET_NAME}(?::| is) ?)((?=[^\s"']{0,64}[\d!@#%^*+])[^\s"']{6,})`, "gi"),
  /(^[ \t-]{0,40}[\w.-]{0,40}(?:password|passwd|secret): )(\S+)$/gim,
  new RegExp(
    String.raw`(\b(?:aws_secret_access_key|aws_session_token|identified by|(?:with|encrypted) password(?= ')|sshpass -p) ?)(?![ =:])(${VALUE})`,
    "gi",
  ),
  new RegExp(String.raw`(\b(?:mysql\w{0,8}|mariadb)\b[^\n|;&]{0,200}? -p)(${VALUE})`, "g"),
  new RegExp(
    String.raw`(\b(?:(?:docker|podman|helm registry|az) login|mongo(?:sh|dump|restore)?)\b[^\n|;&]{0,200}? -p ?|\bredis-cli\b[^\n|;&]{0,200}? -a )(${VALUE})`,
    "g",
  ),
  /(\bcurl\b[^\n|;&]{0,400}? (?:-u ?|--user[ =])["']?[^\s:"']{0,128}:)([^\s"']+)/g,
];

/** Every match of `SECRETS_BY_PREFIX` has one of these. Most texts have none, so a hook seldom compiles those. */
const PREFIX_HINT =
  /:\/\/|pass|pwd|secret|token|key|credential|auth|bearer|cookie|sig|identified|mysql|mariadb|login|mongo|redis|curl/i;

/** A reference to a secret, or a value that is plainly none. */
const HARMLESS =
  /^\\?["']?(?:\$[{(A-Z_]|%\w+%|<[\w -]+>|\{\{|\*{3}|\[REDACTED\]|(?:true|false|null|none|undefined|string|str|include)\b\W*$|(?:process\.env|os\.environ|os\.getenv)\b|\\?["']$)/;

/** The text with API keys, tokens, passwords and private keys replaced. Commit hashes and UUIDs stay. */
export function redact(text: string): string {
  const known = SECRETS_BY_FORMAT.reduce((rest, pattern) => rest.replace(pattern, REDACTED), text);
  if (!PREFIX_HINT.test(known)) return known;
  return SECRETS_BY_PREFIX.reduce((rest, pattern) => rest.replace(pattern, hideValue), known);
}

function hideValue(whole: string, prefix: string, value: string): string {
  if (HARMLESS.test(value) || HARMLESS.test(value.toLowerCase())) return whole;
  const open = /^\\?["']/.exec(value)?.[0] ?? "";
  return `${prefix}${open}${REDACTED}${value.length > open.length && value.endsWith(open) ? open : ""}`;
}

/** Whether a JSON key says that its value is a secret. */
export function isSecretKey(key: string): boolean {
  return new RegExp(`(?:${SECRET_NAME}|^authorization|^cookie)$`, "i").test(key);
}
