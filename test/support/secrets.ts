// Texts with a secret in them, where § stands for the secret. Tokens are put together here, so that no scanner takes
// this file for a leak.

/** Every secret holds this word, so that one search finds any that has leaked. */
export const LEAK = /.{0,40}(?:hush|4539.?1488).{0,20}/i;

const BODY = "hushZq7Lm2Xw9Rt4Vb6Nc8Kd1Hf3Js5Pg0YuAe2Io";
const KEY_LINE = `${BODY}MIIEowIBAAKCAQEA+x7Vq/9`;
const [BEGIN, END] = ["BEGIN", "END"].map((word) => `-----${word} RSA ${"PRIVATE"} KEY-----`);

const TOKEN_STARTS =
  `sk-proj- sk-ant-api03- ghp_ github_pat_ glpat- glcbt-64_ xoxb-1234- AIza npm_ hf_ sk_live_ hvs. mmem_
  dckr_pat_ sb_secret_ sntrys_ ATATT3 tskey-auth- AGE-SECRET-KEY- ntn_ pplx- dp.st. dp.st.prd. glsa_ pscale_pw_ fo1_
  eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.`.split(/\s+/);

const AROUND_A_PASSWORD = [
  "API_KEY_PROD=§",
  "export DB_PASSWORD_2='§'",
  "SERVICE_KEY=§",
  'password   = "§"',
  "aws_secret_access_key = §",
  "ENV API_TOKEN §",
  'apiKey := "§"',
  'API_KEY: str = "§"',
  'const apiKey: string = "§";',
  'os.environ["API_KEY"] = "§"',
  'os.Setenv("API_KEY", "§")',
  '$env:API_TOKEN = "§"',
  "'password' => '§',",
  "<password>§</password>",
  '<add key="ClearTextPassword" value="§" />',
  "- name: DB_PASSWORD\n  value: §",
  '- name: DB_PASSWORD\n  value: "§"',
  '{"name": "DB_PASSWORD", "value": "§"}',
  "kind: Secret\ndata:\n  db: §",
  "db:\n  password: §\n  port: 5432",
  '{"client_secret": "§", "user": "me"}',
  '["deploy", "--token", "§"]',
  "machine api.example.com login me password §",
  "machine api.example.com\n  login me\n  password §",
  "Server=db;User Id=me;Password=§;Database=shop",
  "psql postgres://app:§@db/shop",
  "GET /v1?access_token=§&page=2",
  "curl -H 'Authorization: Bearer §' localhost",
  "deploy --password § --verbose",
  "echo § | docker login -u me --password-stdin",
  'printf "%s" "§" | gh auth login --with-token',
  "gh secret set DEPLOY --body §",
  "npm config set //registry.example.com/:_authToken §",
  "//registry.example.com/:_authToken=§",
  "aws secretsmanager create-secret --name db --secret-string '§'",
  "kubectl create secret generic db --from-literal=url=§",
  "CREATE ROLE app LOGIN CREATEDB PASSWORD '§';",
  "curl https://example.com \\\n  -u me:§",
  "mysql -u root \\\n  -p§ shop",
];

const numbered = (lines, first = 1) => lines.map((line, at) => `${String(first + at).padStart(6)}\t${line}`).join("\n");

/** Each is a text, and that text as it must be stored. */
export const SECRETS = [
  ...TOKEN_STARTS.map((start) => ["§", start + BODY]),
  ...AROUND_A_PASSWORD.map((text) => [text, "hush2Word"]),
  ["DB_PASSWORD=§", "ab&x=hush"],
  ['password = "§"', 'a\\"b hush'],
  ["STRIPE_KEY: §", BODY],
  ["card §.", "4539 1488 0343 6467"],
  ["card §", "4539148803436467"],
  ["§", [BEGIN, KEY_LINE, KEY_LINE, END].join("\n")],
  ["1\t§", numbered([BEGIN, KEY_LINE, KEY_LINE, END]).slice(7)],
  ["1\t§", numbered([BEGIN, KEY_LINE, KEY_LINE]).slice(7)],
  ["tail:\n§", numbered([KEY_LINE, "hush==", END], 26)],
].map(([text, secret]) => ({ text: text.replace("§", () => secret), redacted: text.replace("§", "[REDACTED]") }));

const json = JSON.stringify;

/** The ways in which a text ends up inside another. Each may be applied to the result of any other. */
export const WRAPPINGS = [
  (text) => `PORT=1\n${text}\nDEBUG=0`,
  (text) => `first line\r\n\t${text}\r\n`,
  (text) => `${"a long line of output\n".repeat(40)}${text}`,
  (text) => json({ file_path: ".env", content: text }),
  (text) => json({ edits: [{ new_string: text }] }, null, 2),
  (text) => json([1, text]),
  (text) => json(text),
  // As Go and .NET write JSON.
  (text) => json({ text }).replace(/[<>&=']/g, (mark) => `\\u00${mark.charCodeAt(0).toString(16)}`),
  // JSON that was cut off, and JSON in a message.
  (text) => json({ content: text, more: "and so on" }).slice(0, -5),
  (text) => `400 Bad Request: ${json({ body: text })}`,
  (text) => `sh -c '${text.replaceAll("'", "'\\''")}'`,
  (text) => `sh -c "${text.replace(/["\\]/g, "\\$&")}"`,
  (text) => `cat > .env <<'EOF'\n${text}\nEOF`,
  (text) => `write('${text.replace(/['\\]/g, "\\$&").replaceAll("\n", "\\n")}')`,
  (text) => `It said:\n\`\`\`\n${text}\n\`\`\``,
  (text) => `\x1b[31m${text}\x1b[0m`,
  (text) => `GET /save?text=${encodeURIComponent(text)}`,
];
