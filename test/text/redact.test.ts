import { expect, test } from "vitest";
import { sanitize, sanitizeJson } from "../../src/text/sanitize.js";

// Put together here, so that no scanner takes this file for a leak.
const body = "Zq7Lm2Xw9Rt4Vb6Nc8Kd1Hf3Js5Pg0YuAe2Io";

test.each([
  [`export OPENAI_API_KEY=${"sk"}-proj-${body}`, "export OPENAI_API_KEY=[REDACTED]"],
  [`invalid key ${"sk"}-ant-api03-${body}.`, "invalid key [REDACTED]."],
  [`bad credentials for ${"ghp"}_${body}`, "bad credentials for [REDACTED]"],
  [`id ${"AKIA"}ABCDEFGHIJKLMNOP denied`, "id [REDACTED] denied"],
  [`${"dapi"}${"0a1b".repeat(8)} is revoked`, "[REDACTED] is revoked"],
  ["paid with 3782 822463 10005 and 5555-5555-5555-4444", "paid with [REDACTED] and [REDACTED]"],
  ['{"card": 4539148803436467, "n": 12345678901234567890}', '{"card": "[REDACTED]", "n": 12345678901234567890}'],
  ['{"value": "hunter", "name": "DB_PASSWORD"}', '{"value": "[REDACTED]", "name": "DB_PASSWORD"}'],
  ["DB_PASSWORD=[REDACTED]&rest", "DB_PASSWORD=[REDACTED]"],
  ["TOKEN=abc123&&make; PASSWORD=abc; ls", "TOKEN=[REDACTED]&&make; PASSWORD=[REDACTED]; ls"],
  [`${"xoxb"}-1234567890-${body}`, "[REDACTED]"],
  [`curl -H "Authorization: Bearer ${body}" x`, 'curl -H "Authorization: Bearer [REDACTED]" x'],
  ["Authorization: Basic dXNlcjpwYXNz", "Authorization: Basic [REDACTED]"],
  [`curl -H 'X-Api-Key: ${body}'`, "curl -H 'X-Api-Key: [REDACTED]'"],
  [`got ${"eyJ"}hbGciOiJIUzI1NiJ9.${"eyJ"}zdWIiOiIxIn0.${body}`, "got [REDACTED]"],
  ["psql postgres://app:hunter2@db/prod", "psql postgres://app:[REDACTED]@db/prod"],
  ["psql postgres://app:p@ss/w0rd@db.internal:5432/prod", "psql postgres://app:[REDACTED]@db.internal:5432/prod"],
  ["redis://:hunter2@cache:6379", "redis://:[REDACTED]@cache:6379"],
  [`GET /v1?key=${body}&page=2`, "GET /v1?key=[REDACTED]&page=2"],
  ["login --password hunter2 --verbose", "login --password [REDACTED] --verbose"],
  ['login --password="two words" x', 'login --password="[REDACTED]" x'],
  ["deploy --api-key abcdef", "deploy --api-key [REDACTED]"],
  ["mysql -u root -phunter2 shop", "mysql -u root -p[REDACTED] shop"],
  ["docker login -u me -p hunter2", "docker login -u me -p [REDACTED]"],
  ["sshpass -p hunter2 ssh host", "sshpass -p [REDACTED] ssh host"],
  ["curl -u me:hunter2 https://x.test", "curl -u me:[REDACTED] https://x.test"],
  ["PGPASSWORD=hunter2 psql", "PGPASSWORD=[REDACTED] psql"],
  ["PASSWORD=$ecret9 run", "PASSWORD=[REDACTED] run"],
  ['{"password": "hunter two", "user": "me"}', '{"password": "[REDACTED]", "user": "me"}'],
  ['"{\\"client_secret\\":\\"hunter2\\"}"', '"{\\"client_secret\\":\\"[REDACTED]\\"}"'],
  ["db:\n  password: hunter\n  port: 5", "db:\n  password: [REDACTED]\n  port: 5"],
  ["CREATE USER a IDENTIFIED BY 'hunter2';", "CREATE USER a IDENTIFIED BY '[REDACTED]';"],
  [`a\n-----BEGIN RSA ${"PRIVATE"} KEY-----\n${body}\nabc=\n-----END RSA ${"PRIVATE"} KEY-----\nb`, "a\n[REDACTED]\nb"],
  [`a\n-----BEGIN OPENSSH ${"PRIVATE"} KEY-----\n${body}\n${body}`, "a\n[REDACTED]"],
  [`${"ghp"}_\x1b[1m${body}\x1b[0m`, "[REDACTED]"],
])("a secret is redacted, and what is around it stays: case %#", (text, expected) => {
  expect(sanitize(text)).toBe(expected);
  expect(sanitize(expected)).toBe(expected);
});

test.each([
  "git revert 9fceb02d0ae598e95dc970b74767f19372d61af8",
  "job 123e4567-e89b-12d3-a456-426614174000 failed",
  "SyntaxError: Unexpected token: identifier",
  "password authentication failed for user app",
  "the bearer token has expired",
  "max_tokens=4096",
  "mkdir -p build && ssh -p 2222 host",
  "docker login --password-stdin",
  "export TOKEN=$GITHUB_TOKEN",
  "git clone git@github.com:acme/shop.git",
  "GET http://localhost:3000/users/@me",
  "pip install sk-learn-contrib-lightning-extras",
  "if token == expected:",
  "const token = await getToken(user);",
  "self.api_key = api_key",
  "connect(password=password, token=args.token)",
  "token = tokens[index]",
  "tokens.map((token) => token.text)",
  "password: string;",
  "private_key: Vec<u8>,",
  "ownerPrivateKey: Uint8Array,",
  "apiKey: config.apiKey,",
  "permissions:\n  id-token: write",
  "GITHUB_TOKEN: $" + "{{ secrets.GITHUB_TOKEN }}",
  "TOKEN_FILE=/run/secrets/token API_KEY_HEADER=X-Api-Key",
  "CACHE_KEY=9fceb02d0ae598e95dc970b74767f19372d61af8",
  "echo $TOKEN | docker login --password-stdin",
  "- name: DB_PASSWORD\n  valueFrom:\n    secretKeyRef:",
  "worker ALL=(ALL) NOPASSWD:ALL",
  '{"pattern": "token=", "path": "src", "next_page_token": "abc123"}',
  "order 4539148803436468 at 1766662809000 took 0.4539148803436467 s",
  "write to ann@example.com or call +44 20 7946 0958",
  "👩‍💻 می‌خواهم",
])("what is no secret stays: %s", (text) => {
  expect(sanitize(text)).toBe(text);
});

test("control, invisible and lone surrogate characters are taken out", () => {
  expect(sanitize("a\0b\u202ec\u200bd\u{e0041}e\x1b]0;title\x07f\r\ng\ud83d")).toBe("abcdef\ng\ufffd");
});

test("in JSON, a value is redacted if its key names a secret", () => {
  expect(sanitizeJson({ file: "a.ts", env: { api_key: "plain" }, runs: [1, "TOKEN=abc"] })).toEqual({
    file: "a.ts",
    env: { api_key: "[REDACTED]" },
    runs: [1, "TOKEN=[REDACTED]"],
  });
});
