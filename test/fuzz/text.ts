import assert from "node:assert/strict";
import { openMemory } from "../../src/index.js";
import { MemoryError } from "../../src/runtime/errors.js";
import { clip } from "../../src/text/clip.js";
import { commandHead, isCommand, sameCommand } from "../../src/text/command.js";
import { compareWordings } from "../../src/text/contrast.js";
import { errorExcerpt } from "../../src/text/error-excerpt.js";
import { estimateTokens } from "../../src/text/estimate-tokens.js";
import { fingerprint } from "../../src/text/fingerprint.js";
import { quotesErrorLine } from "../../src/text/quotes-error-line.js";
import { sanitize } from "../../src/text/sanitize.js";
import { extractSearchTerms } from "../../src/text/search-terms.js";
import { stripInvisible } from "../../src/text/strip-invisible.js";
import { type FuzzTarget, splitFragments } from "./target.js";

const VOLATILE = splitFragments(
  "/tmp·/tmp/·tmp·/var/folders/·C:\\Users\\·\\AppData\\Local\\Temp·/pytest-of-·/worktrees/·deadbeef1·0x·request id: ",
  "req_·pid ·[123]· Killed·2026-01-02 ·10:11:12·Jan ·took ·1m ·5s·line ·.ts·:12·//·12 |",
);
const WORDS = splitFragments(
  "not ·enable ·disable ·to ·from ·with ·the ·and ·copy ·staging ·word№ ·can't ·5 GB·--force ·camelCase·git ·sudo ·A=1 ",
);
export const ERRORS = splitFragments(
  'Traceback (most recent call last)·\n  File "·\n  at ·KeyError: ·error: ·Caused by: ·Exception in thread "·failed ',
);
const SECRETS = splitFragments(
  "-----BEGIN PRIVATE KEY-----·-----END ·-----·sk-·ghp_·eyJ·SG.·://·https://·@·Authorization: ·Bearer ·Cookie: ·?key=",
  '--password ·token·secret: ·API_KEY=·\\"·mysql ·docker login ·curl · -u · -p·[REDACTED]·Proc-Type: ',
);
const ERROR_LINE = "error: cannot open the file config for writing";

let searchedMemory: ReturnType<typeof openMemory> | undefined;
async function openMemoryWithLessons() {
  const memory = await openMemory({ store: ":memory:", project: "fuzz", embedder: "none", log_level: "silent" });
  await memory.recordMany([
    { action: "git push --force", feedback: ERROR_LINE },
    { action: "copy staging to production", feedback: "NEAR the 中文 cache, AND not OR" },
  ]);
  return memory;
}

export const TEXT: FuzzTarget[] = [
  {
    name: "cleaning",
    fragments: splitFragments("\x1b[·\x1b]·31m·\x07·\x9b·\u200d·\u202e·\ufe01·\u{e0041}·\udc00·\r\n"),
    run: stripInvisible,
    check: (text) => assert.doesNotMatch(text, /[^\P{Cc}\n\t]|\p{Cs}|[^\P{Cf}\u200c\u200d]/u),
  },
  {
    name: "redaction",
    fragments: SECRETS,
    templates: ["§ \n ghp_hush0123456789abcdefghij \n §", "§ \n.\n postgres://app:hush@db/shop \n §"],
    run: sanitize,
    check: (text) => assert.doesNotMatch(text, /hush/),
  },
  {
    name: "fingerprint",
    fragments: VOLATILE,
    run: (text) => fingerprint(`${text}\nworker pid 41 died`),
    check: (print, text) => assert.equal(print, fingerprint(`${text}\nworker  pid 977 died`)),
  },
  {
    name: "decisive lines",
    fragments: ERRORS,
    run: errorExcerpt,
    check: (lines) => assert.ok(lines.length <= 600),
  },
  {
    name: "terms and tokens",
    fragments: [...WORDS, ...VOLATILE, "ﷺ", "\u0301", "İ"],
    run: (text) => [extractSearchTerms(text), estimateTokens(text)],
    check([found, tokens], text) {
      for (const term of found) assert.doesNotMatch(term, /^$|[^\P{ASCII}a-z\d]/u);
      assert.equal(tokens > 0, text !== "");
    },
  },
  {
    name: "contrast",
    fragments: WORDS,
    boundedBy: "texts are cut to 1,000 characters first",
    run(text) {
      const [a, b] = [text.slice(0, text.length / 2), text.slice(text.length / 2)].map((half) => clip(half, 1000));
      return [compareWordings(a, b), compareWordings(b, a), compareWordings(a, a)];
    },
    check([there, back, same]) {
      assert.deepEqual(same, { contrast: undefined, doubt: 0 });
      assert.ok(there.doubt >= 0 && there.doubt < 1);
      assert.equal(there.contrast === "negation", back.contrast === "negation");
    },
  },
  {
    name: "commands and quoted lines",
    fragments: [
      ...WORDS,
      "error: ",
      " -a",
      ERROR_LINE,
      `${ERROR_LINE} `,
      "error: can open the file config for writing ",
    ],
    templates: ["§", "git §", "error: §"],
    run: (text) => [
      // Not the same text twice: a short one would be masked only once, and a long one seem to grow faster.
      sameCommand(`a ${text}`, `'a' ${text}`),
      quotesErrorLine(ERROR_LINE, `${text}\n${ERROR_LINE}`),
      isCommand(text),
      commandHead(text),
    ],
    check: ([same, quoted]) => assert.ok(same && quoted),
  },
  {
    name: "search queries",
    fragments: [...WORDS, ...splitFragments("NEAR(·AND ·OR ·NOT ·^·+·a:b·-x·terms:·中文·%"), ERROR_LINE],
    boundedBy: "a query over 600 characters is cut to its decisive lines",
    async run(query) {
      searchedMemory ??= openMemoryWithLessons();
      return (await searchedMemory).recall({ query }).catch((error) => error);
    },
    check(reply, query) {
      if (reply instanceof MemoryError) assert.equal(sanitize(query), "", reply.message);
      else assert.ok(reply.lessons.length <= 2);
    },
  },
];
