import { kindOfName } from "./names.js";
import { type Span, spanOf } from "./span.js";
import { isSecretValue, isStandIn, readValue, wholeSpan } from "./values.js";

// Secrets that are known by where they stand: in a URL, a header, a program's arguments or a file format.

/** `hint` is in every text that `pattern` matches. It is cheap to compile, so a hook seldom compiles the pattern. */
type Place = readonly [hint: RegExp, pattern: RegExp];

const place = (hint: RegExp, source: string, flags = "g"): Place => [hint, new RegExp(source, flags)];

/** The rest of one command, which may go on after an escaped line break, up to an argument. */
const ARGUMENTS = String.raw`\b(?:[\\\x60^]\r?\n|[^\n|;&]|(?<=\S)[&;](?=\w)){0,400}?\s`;
const READS_SECRET = String.raw`(?:--password-stdin|--with-token|\bsecrets? (?:set|put|create)\b|\benv add\b|\bsudo -S\b|\bchpasswd\b)`;

/** The secret is the value that comes after the match. */
const BEFORE_A_SECRET: readonly Place[] = [
  place(/mysql|mariadb/, String.raw`\b(?:mysql\w{0,8}|mariadb)${ARGUMENTS}-p`),
  place(
    /login|mongo/,
    String.raw`\b(?:(?:docker|podman|helm registry|az|oc) login|mongo(?:sh|dump|restore)?)${ARGUMENTS}-p ?`,
  ),
  place(/redis-cli/, String.raw`\bredis-cli${ARGUMENTS}(?:-a|--pass) `),
  place(/sqlcmd/, String.raw`\bsqlcmd${ARGUMENTS}-P ?`),
  [/sshpass/, /\bsshpass -p ?/g],
  [/pass:/, /\s-pass(?:in|out|word)? pass:/g],
  [/pass /, /\s(?:--pass|-storepass|-keypass) (?!-)/g],
  place(/secret/, String.raw`\bgh secret set${ARGUMENTS}(?:--body[ =]|-b ?)`),
  place(/secret/, String.raw`\bkubectl create secret${ARGUMENTS}--from-literal[ =][\w.-]{1,80}=`),
  place(/secret set|SecureString/, String.raw`\b(?:keyvault secret set|ssm put-parameter)${ARGUMENTS}--value[ =]`),
  // `echo x | docker login --password-stdin`
  place(
    /-stdin|--with-token|secret|env add|sudo -S|chpasswd/,
    String.raw`\b(?:echo(?: -n)?|printf(?: ["']?%s(?:\\n)?["']?)?) (?=(?:"[^"\n]{1,400}"|'[^'\n]{1,400}'|[^\s|]{1,400})[\s\\]{0,40}\|(?:\\\n|[^\n|;&]){0,200}?${READS_SECRET})`,
  ),
  place(/<<</, String.raw`${READS_SECRET}[^\n|;&]{0,200}?<<< ?`),
  // SQL
  [/identified/i, /\bidentified (?:with \w{1,40} )?by (?=['"])/gi],
  [/IDENTIFIED BY/, /\bIDENTIFIED BY (?!PASSWORD)/g],
  [
    /password/i,
    /\b(?:(?:create|alter) (?:role|user|login)\b[^;]{0,200}?|with|encrypted|login)\spassword\s{1,8}(?=')/gi,
  ],
  // .netrc
  [
    /password\s/,
    /\b(?:machine\s{1,40}\S{1,255}|default(?=\s{1,40}login))\s{1,40}(?:\d{1,6}[\t→]\s{0,40})?(?:login\s{1,40}\S{1,255}\s{1,40}(?:\d{1,6}[\t→]\s{0,40})?)?password\s{1,40}/g,
  ],
];

/** The secret is the first group, with which the match ends. */
const AROUND_A_SECRET: readonly Place[] = [
  [
    /:\/\/\S{0,600}@/,
    /:\/\/[^\s:/@]{0,256}:(?!\d+[/?#])([^\s"']{1,256}?)(?=@(?:[^\s@"']{0,512}(?:[\s"']|$)|[\w-]{1,63}[.:][\w.:-]{1,255}\/))/g,
  ],
  [/:\/\/\S{0,600}@/, /\bhttps?:\/\/([\w-]{20,256})(?=@)/g],
  [/[?&]\w/, /[?&](?:key|sig|signature|x-amz-signature|pwd|pass)=([^\s&"'\\]{6,})/gi],
  [/;pwd=/i, /;pwd=([^\s;"'\\]+)/gi],
  [
    /authorization/i,
    /\bauthorization["']?\]? ?[:=,][ \t]{0,8}\[?["'`]?(?:bearer|basic|token|digest|apikey)[ \t]{1,8}([^\s"'`\\]+)/gi,
  ],
  [
    /bearer|authorization/i,
    /\b(?:bearer |authorization["']? ?[:=] ?["']?)((?=[\w.~+/-]{0,64}\d|[\w.~+/-]{20})[\w.~+/=-]{8,})/gi,
  ],
  [/cookie/i, /\bcookie["']?: ?["']?([\w.-]{1,64}=[^\n"'\\]+)/gi],
  place(
    /curl/,
    String.raw`\bcurl${ARGUMENTS}(?:-[a-zA-Z]{0,4}u|--(?:proxy-)?user=?)[ \t]{0,8}["']?[^\s:"']{0,128}["']?:["']?([^\s"'\\]+)`,
  ),
  place(/curl/, String.raw`\bcurl${ARGUMENTS}(?:-b|--cookie) ["']?([\w.-]{1,64}=[^\s"'\\]+)`),
];

const XML_ELEMENT =
  /<([\w:.-]{1,80})(?: [^<>\n]{0,200})?>\s{0,80}(?:<!\[CDATA\[)?([^<>\s][^<>\n]{0,4096}?)(?=(?:\]\]>)?\s{0,80}<\/\1>)/g;

/** Most texts have no hint at all, which one search shows. */
const ANY_HINT = new RegExp([...BEFORE_A_SECRET, ...AROUND_A_SECRET].map(([hint]) => hint.source).join("|"), "i");

export function findPlacedSecrets(text: string): Span[] {
  return [...(ANY_HINT.test(text) ? findInPlaces(text) : []), ...findInXml(text), ...findInKubernetesSecret(text)];
}

function findInPlaces(text: string): Span[] {
  const matchesOf = (places: readonly Place[]): RegExpExecArray[] =>
    places.flatMap(([hint, pattern]) => (hint.test(text) ? [...text.matchAll(pattern)] : []));
  const spans = matchesOf(AROUND_A_SECRET).flatMap((match) => (isStandIn(match[1] ?? "") ? [] : [spanOf(match, 1)]));
  let last: Span | undefined;
  for (const { end } of matchesOf(BEFORE_A_SECRET).map((match) => spanOf(match))) {
    const value = last && end > last.start && end < last.end ? undefined : readValue(text, end);
    if (!value || isStandIn(value.text)) continue;
    last = wholeSpan(text, value);
    spans.push(last);
  }
  return spans;
}

function findInXml(text: string): Span[] {
  if (!text.includes("</")) return [];
  return [...text.matchAll(XML_ELEMENT)]
    .filter(([, name = "", value = ""]) => isSecretValue(kindOfName(name), value))
    .map((match) => spanOf(match, 2));
}

/** In a manifest of the kind Secret, every value under `data` is one, whatever its name. */
function findInKubernetesSecret(text: string): Span[] {
  if (!/kind: ["']?Secret\b/.test(text)) return [];
  const blocks = text.matchAll(/^( {0,40})(?:data|stringData):\n((?:\1 [^\n]*(?:\n|$)){1,200})/gm);
  return [...blocks].flatMap((block) => {
    const { start } = spanOf(block, 2);
    return [...(block[2] ?? "").matchAll(/^ +[\w.-]+: +/gm)].flatMap((key) => {
      const value = readValue(text, start + spanOf(key).end);
      return value && !isStandIn(value.text) ? [wholeSpan(text, value)] : [];
    });
  });
}
