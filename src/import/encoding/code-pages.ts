import { analyse } from "chardet";
import iconv from "iconv-lite";

/** The letters beyond ASCII of the languages that each code page is used for. */
const ALPHABETS: Record<string, Record<string, string>> = {
  "windows-1252": {
    fr: "àâæçéèêëîïôœùûüÿ",
    de: "äöüßé",
    es: "áéíóúüñ",
    pt: "àáâãçéêíóôõú",
    it: "àèéìòù",
    sv: "åäöé",
    da: "æøåé",
    // The words that English has borrowed.
    en: "éïñüöäç",
  },
  "windows-1250": { cs: "áčďéěíňóřšťúůýž", pl: "ąćęłńóśźż", hu: "áéíóöőúüű", ro: "ăâîşţ" },
  "windows-1254": { tr: "çğıi̇öşüâîû" },
  "windows-1251": { ru: "а-яё", uk: "а-яєіїґ" },
  "koi8-r": { ru: "а-яё" },
  "windows-1253": { el: "ΐά-ώ" },
};
const MULTI_BYTE_ENCODINGS = ["shift_jis", "euc-jp", "euc-kr", "gb18030", "big5"];
const ASCII_AND_SYMBOLS = /[\p{ASCII}\u00a0‘’“”„«»–—…•·€£¥°§©®™±×µ]|(?<!\p{L})[¿¡]|[²³½¼](?!\p{L})/gu;
/** What a wrong code page makes: mixed scripts or cases within a word, or a word of nothing but accents. */
const GARBLED = /[a-z][\p{sc=Cyrillic}\p{sc=Greek}]|[\p{sc=Cyrillic}\p{sc=Greek}][a-z]|\p{Ll}(?![A-Z])\p{Lu}|[À-ž]{5}/u;
/** A single word in another script fits several code pages. */
const MIN_FOREIGN_LETTERS = 12;

/** The code page of some bytes that are not UTF-8. It is `sure` if no other decoding is plausible text. */
export function detectCodePage(bytes: Buffer): { name: string; sure: boolean } {
  const lines = bytes.toString("latin1").match(/^.*[\x80-\xff].*$/gm) ?? [];
  const sample = Buffer.from(lines.join("\n"), "latin1");
  const [best] = analyse(sample);
  const detected = best?.name.toLowerCase() ?? "";
  if (
    best &&
    best.confidence >= 90 &&
    MULTI_BYTE_ENCODINGS.includes(detected) &&
    !iconv.decode(sample, detected).includes("\ufffd")
  )
    return { name: detected, sure: true };

  const decodings = Object.keys(ALPHABETS)
    .map((name) => ({ name, text: iconv.decode(sample, name) }))
    .map((decoding) => ({ ...decoding, languages: plausibleLanguages(decoding.name, decoding.text) }))
    .filter(({ languages }) => languages.length > 0);
  const inItsLanguage = decodings.filter(({ languages }) => languages.includes(best?.lang ?? ""));
  const candidates = inItsLanguage.length > 0 ? inItsLanguage : decodings;
  if (candidates[0]) return { name: candidates[0].name, sure: new Set(candidates.map(({ text }) => text)).size === 1 };
  return { name: /^(?:iso-8859-1|utf.*|ascii|)$/.test(detected) ? "windows-1252" : detected, sure: false };
}

function plausibleLanguages(page: string, text: string): string[] {
  const letters = text.replace(ASCII_AND_SYMBOLS, "").toLowerCase();
  const foreign = /[\p{sc=Cyrillic}\p{sc=Greek}]/u.test(letters);
  if (GARBLED.test(text.replace(/\\[nrt]/g, " "))) return [];
  if (foreign && (letters.length < MIN_FOREIGN_LETTERS || !/(?![a-z])\p{Ll}{4}/u.test(text))) return [];
  return Object.entries(ALPHABETS[page] ?? {})
    .filter(([, alphabet]) => new RegExp(`^[${alphabet}]*$`, "u").test(letters))
    .map(([language]) => language);
}
