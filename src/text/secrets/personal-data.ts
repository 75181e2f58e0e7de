import { type Span, spanOf } from "./span.js";

/** Digits in one run, or in groups as a card prints them. Not a part of a path, a decimal, a UUID or a longer number. */
const CARD_SHAPE =
  /(?<![\w/]|\w[.-])(?:\d{13,16}|\d{4}([ -])\d{6}\1\d{4,5}|\d{4}([ -])\d{4}\2\d{4}\2\d{4})(?!\w|[.-]\d|-\w)/g;
/** The first digits and lengths of Visa, Mastercard, American Express, Discover, UnionPay, JCB and Diners Club. */
const CARD_NETWORKS = /^(?:4\d{12}|(?:4\d|5[1-5]|2[2-7]|6[0245]|35)\d{14}|3[47]\d{13}|3[0689]\d{12})$/;

/** One in ten numbers passes the Luhn check by chance, so it must also be one that a network issues. */
export function findCardNumbers(text: string): Span[] {
  if (!/\d{4}[ -]?\d{4}/.test(text)) return [];
  return Array.from(text.matchAll(CARD_SHAPE)).flatMap((match) => {
    const digits = match[0].replace(/\D/g, "");
    return CARD_NETWORKS.test(digits) && passesLuhnCheck(digits) ? [spanOf(match)] : [];
  });
}

function passesLuhnCheck(digits: string): boolean {
  const terms = [...digits].reverse().map((digit, index) => Number(digit) * (index % 2 === 0 ? 1 : 2));
  return terms.reduce((sum, term) => sum + (term > 9 ? term - 9 : term), 0) % 10 === 0;
}

const CONTACT_DETAILS: readonly RegExp[] = [
  // An e-mail address, but not `git@host`, a URL's user or `icon@2x.png`.
  /(?<![\p{L}\d_.%+/\\-])(?!git@)[\p{L}\d_.%+-]{1,64}@(?!\dx\.)(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}(?![\p{L}\d])/gu,
  // A phone number: international, North American, or national with a leading zero. Bare digits could be any id.
  /(?<![\w+])\+[1-9](?:[ .()-]{0,2}\d){7,14}(?![\w:])/g,
  /(?<![\w.-])(?:1[ .-])?(?:\(\d{3}\) ?\d{3}[ .-]|\d{3}([.-])\d{3}\1|[2-9]\d\d \d{3} )\d{4}(?!\w|[.-]\d)/g,
  /(?<![\w.:-])(?:0[1-9]\d{0,3}[ -]\d{3,4}[ -]?\d{3,4}|0[1-9](?: \d\d){4})(?!\w|[.-]\d)/g,
];

export function findContactDetails(text: string): Span[] {
  return CONTACT_DETAILS.flatMap((pattern) => Array.from(text.matchAll(pattern), (match) => spanOf(match)));
}
