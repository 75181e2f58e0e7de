import { groupBy } from "../../runtime/arrays.js";
import { escapeRegExp } from "../escape-regexp.js";
import { type Span, spanOf } from "./span.js";

// Tokens that are known by their own form. The table was checked against the rules of gitleaks. It leaves out the forms
// that cannot be told from a hash or an id, such as 40 hex digits: those are found by their names.

interface TokenForm {
  /** Fixed texts, separated by spaces, one of which the token has. */
  marks: string;
  /** A pattern for what follows the mark. */
  rest: string;
  /** A pattern for what comes before the mark, if that is not the token's start. */
  lead?: string;
  /** The mark is an address, which stays readable. */
  keepsMark?: true;
}

const letters = (least: number): string => `[A-Za-z0-9]{${least},}`;
const hex = (least: number): string => `[a-fA-F0-9]{${least},}`;
const base64 = (least: number): string => String.raw`[\w+/-]{${least},}={0,3}`;
/** Letters, digits, `_` and `-`. A digit or a capital tells it from a name like `sk-learn-contrib-extras`. */
const urlSafe = (least: number): string => String.raw`(?=[\w-]{0,200}[\dA-Z])[\w-]{${least},}`;
const dotted = (least: number): string => String.raw`${urlSafe(least)}(?:\.[\w-]+){0,4}={0,2}`;

const TOKEN_FORMS: readonly TokenForm[] = [
  // Models
  { marks: "sk- rk- pk-", rest: urlSafe(20) }, // OpenAI, Anthropic, OpenRouter
  { marks: "hf_ api_org_ gsk_ r8_ pplx-", rest: letters(30) }, // Hugging Face, Groq, Replicate, Perplexity
  { marks: "xai- tvly- nvapi- pcsk_ lsv2_pt_ lsv2_sk_", rest: urlSafe(30) }, // xAI, Tavily, NVIDIA, Pinecone, LangSmith

  // Code hosts and registries
  { marks: "ghp_ gho_ ghu_ ghs_ ghr_", rest: letters(20) },
  { marks: "github_pat_", rest: String.raw`\w{20,}` },
  { marks: "glpat- glrt- gldt- glcbt- glffct- glft- glimt- glagent- gloas- glptt- glsoat-", rest: dotted(16) },
  { marks: "_gitlab_session=", rest: letters(32), keepsMark: true },
  { marks: "GR1348941", rest: urlSafe(20) }, // GitLab runner
  { marks: "ATATT3 ATCTT3 ATBB", rest: String.raw`[\w=-]{20,}` }, // Atlassian, Bitbucket
  { marks: "npm_ rubygems_ CLOJARS_ AKCp cmVmd", rest: letters(30) }, // The last two are Artifactory's
  { marks: "pypi- sgp_", rest: urlSafe(30) }, // PyPI, Sourcegraph
  { marks: "dckr_pat_ dckr_oat_", rest: urlSafe(16) },

  // Clouds and hosting
  { marks: "AKIA ASIA ABIA ACCA", rest: String.raw`[A-Z0-9]{16}\b` }, // AWS
  { marks: "A3T", rest: String.raw`[A-Z0-9]{17}\b` }, // AWS
  { marks: "ABSK bedrock-api-key-", rest: base64(28) }, // Amazon Bedrock
  { marks: "AIza", rest: urlSafe(30) }, // Google
  { marks: "ya29. GOCSPX-", rest: String.raw`(?:c\.)?${dotted(20)}` }, // Google
  { marks: "Q~", lead: String.raw`[\w~.]{3}\d`, rest: String.raw`[\w~.-]{31,34}` }, // Azure
  { marks: "LTAI", rest: letters(20) }, // Alibaba
  { marks: "dop_v1_ doo_v1_ dor_v1_", rest: letters(30) }, // DigitalOcean
  { marks: "v1.0-", rest: `[a-f0-9]{24}-${hex(100)}` }, // Cloudflare
  { marks: "fo1_ fm1a_ fm1r_ fm2_", rest: base64(40) }, // Fly.io
  { marks: "HRKU- tk-us- sha256~ nfp_", rest: urlSafe(30) }, // Heroku, Scalingo, OpenShift, Netlify
  { marks: "tskey-", rest: urlSafe(16) }, // Tailscale
  { marks: ".atlasv1.", lead: "[A-Za-z0-9]{14}", rest: String.raw`[\w=-]{60,}` }, // Terraform
  { marks: "pul- ico- pnu_", rest: letters(32) }, // Pulumi, Infracost, Prefect
  { marks: "API-", rest: String.raw`[A-Z0-9]{26,}\b` }, // Octopus
  { marks: "pat. sat.", rest: String.raw`[\w-]{22}\.[A-Za-z0-9]{24}\.${letters(20)}` }, // Harness

  // Databases
  { marks: "sbp_", rest: letters(30) }, // Supabase
  { marks: "sb_secret_", rest: urlSafe(16) }, // Supabase
  { marks: "dapi", rest: String.raw`${hex(32)}(?:-\d)?` }, // Databricks
  { marks: "pscale_tkn_ pscale_oauth_ pscale_pw_", rest: String.raw`[\w=.-]{32,}` },
  { marks: "4b1d", rest: String.raw`(?![a-f0-9]{38})[A-Za-z0-9]{38}\b` }, // ClickHouse

  // Keepers of secrets
  { marks: "mmem_", rest: letters(30) }, // Our own
  { marks: "AGE-SECRET-KEY-", rest: letters(20) },
  { marks: "hvs. hvb. hvr.", rest: urlSafe(20) }, // Vault
  { marks: "dp.pt. dp.st. dp.sa. dp.ct. dp.scim. dp.audit.", rest: String.raw`(?:[\w-]{1,40}\.)?${letters(20)}` }, // Doppler
  { marks: "ops_eyJ", rest: base64(40) }, // 1Password
  { marks: "A3-", rest: String.raw`[A-Z0-9]{6}-[A-Z0-9]{6}-?[A-Z0-9]{5}(?:-[A-Z0-9]{5}){3}\b` }, // 1Password
  {
    marks: ".acc",
    lead: String.raw`(?:sc|ext|scauth|authress)_\w{5,30}\.\w{4,6}`,
    rest: String.raw`[_-][\w-]{10,32}\.[\w+/=-]{30,}`,
  }, // Authress

  // Monitoring
  { marks: "sntrys_ sntryu_", rest: String.raw`[\w+/=]{30,}` }, // Sentry
  { marks: "glsa_ glc_ eyJrIjoi", rest: base64(30) }, // Grafana
  { marks: "dt0c01.", rest: String.raw`[A-Za-z0-9]{24}\.${letters(60)}` }, // Dynatrace
  { marks: "NRAK- NRJS- NRII-", rest: urlSafe(19) }, // New Relic

  // Payments and shops
  { marks: "sk_live_ sk_test_ sk_prod_ rk_live_ rk_test_ rk_prod_ whsec_", rest: letters(10) }, // Stripe
  { marks: "shpat_ shpca_ shppa_ shpss_ shippo_live_ shippo_test_ EZAK EZTK", rest: letters(30) }, // Shopify, Shippo, EasyPost
  { marks: "sq0atp- sq0csp- duffel_live_ duffel_test_", rest: String.raw`[\w=-]{22,}` }, // Square, Duffel
  { marks: "EAAA EAAM EAAC", rest: urlSafe(56) }, // Square, Facebook
  { marks: "FLWSECK_TEST- FLWSECK-", rest: `${letters(12)}(?:-X)?` }, // Flutterwave

  // Messages
  { marks: "xoxa- xoxb- xoxe- xoxo- xoxp- xoxr- xoxs- xapp-", rest: String.raw`[\w-]{8,}` }, // Slack
  {
    marks: "hooks.slack.com/services/ hooks.slack.com/workflows/ hooks.slack.com/triggers/",
    rest: base64(20),
    keepsMark: true,
  },
  { marks: "discord.com/api/webhooks/ discordapp.com/api/webhooks/", rest: base64(20), keepsMark: true },
  { marks: "webhook.office.com/webhookb2/", rest: String.raw`[\w@/-]{40,}`, keepsMark: true }, // Teams
  { marks: ":AA", lead: String.raw`(?:bot)?\d{5,16}`, rest: String.raw`[\w-]{33}(?![\w-])` }, // Telegram
  { marks: "SG.", rest: String.raw`[\w-]{16,64}\.[\w-]{16,}` }, // SendGrid
  { marks: "xkeysib-", rest: urlSafe(64) }, // Brevo
  { marks: "SK", rest: String.raw`[a-fA-F0-9]{32}\b` }, // Twilio
  { marks: "-us", lead: "[a-f0-9]{32}", rest: String.raw`\d\d?\b` }, // Mailchimp

  // Other services
  { marks: "ntn_ lin_api_ rdme_ p8e- s-s4t2ud- s-s4t2af-", rest: letters(30) }, // Notion, Linear, ReadMe, Adobe, 42
  { marks: "PMAK- fio-u- figd_", rest: String.raw`[\w=-]{40,}` }, // Postman, Frame.io, Figma
  { marks: "0| 1| 2| 3| 4| 5| 6| 7| 8| 9|", lead: String.raw`\d{14,15}`, rest: urlSafe(27) }, // Facebook
  { marks: "pat", rest: String.raw`[A-Za-z0-9]{14}\.${hex(64)}` }, // Airtable
  { marks: "sm_aat_ sm_pat_ sm_sat_", rest: letters(16) }, // SettleMint
  { marks: "_mmk", lead: "[A-Za-z0-9]{6}_[A-Za-z0-9]{29}", rest: String.raw`\b` }, // MaxMind

  // JSON Web Tokens, plain and in base64. The look back keeps a run of `eyJ-eyJ-…` from being read again and again.
  { marks: "eyJ", rest: String.raw`(?<![\w-]{4})[\w-]{8,}\.[\w-]{8,}\.[\w-]*` },
  { marks: "ZXlK", rest: base64(40) },
];

/** No token is shorter. */
const LONG_WORD = /[\w.~:+/=|-]{13,}/g;

const pairAt = (text: string, index: number): number => text.charCodeAt(index) * 128 + text.charCodeAt(index + 1);

/** The marks by their first two characters, so that one pass over a word finds them all. */
let marksByStart: Map<number, { mark: string; form: TokenForm }[]> | undefined;

function indexMarks(): NonNullable<typeof marksByStart> {
  const marks = TOKEN_FORMS.flatMap((form) => form.marks.split(" ").map((mark) => ({ mark, form })));
  return groupBy(marks, ({ mark }) => pairAt(mark, 0));
}

/** A hook starts anew for each call, so a form's pattern is compiled only when a text has one of its marks. */
const patterns = new Map<TokenForm, RegExp>();

function patternOf(form: TokenForm): RegExp {
  const known = patterns.get(form);
  if (known) return known;
  const marks = form.marks.split(" ").map(escapeRegExp).join("|");
  const pattern = new RegExp(`(?<![A-Za-z0-9])${form.lead ?? ""}(?:${marks})(${form.rest})`, "g");
  patterns.set(form, pattern);
  return pattern;
}

export function findTokens(text: string): Span[] {
  const words = text.match(LONG_WORD);
  if (!words) return [];
  marksByStart ??= indexMarks();
  const forms = new Set<TokenForm>();
  for (const word of words)
    for (let index = 0; index < word.length - 1; index++) {
      const candidates = marksByStart.get(pairAt(word, index));
      if (candidates) for (const { mark, form } of candidates) if (word.startsWith(mark, index)) forms.add(form);
    }
  return [...forms].flatMap((form) =>
    Array.from(text.matchAll(patternOf(form)), (match) => spanOf(match, form.keepsMark ? 1 : 0)),
  );
}
