import { findAssignedSecrets } from "./secrets/assignments.js";
import { undoEscapes } from "./secrets/escapes.js";
import { isJson, redactJson } from "./secrets/json.js";
import { findCardNumbers, findContactDetails } from "./secrets/personal-data.js";
import { findPlacedSecrets } from "./secrets/places.js";
import { findPrivateKeys } from "./secrets/private-keys.js";
import { hideSpans, type Span } from "./secrets/span.js";
import { findTokens } from "./secrets/token-forms.js";
import { stripInvisible } from "./strip-invisible.js";

// The one place that decides what is a secret. Every pattern has bounded repeats or reads a character once, and the
// layers of JSON and escapes are limited, so the time is linear in the length of the text.

const MAX_LAYERS = 8;
/** Such as a tool's name or a JSON key, which are most of the texts. */
const TOO_SHORT_FOR_A_SECRET = /^[\w./-]{0,12}$/;

const finders = new Set([findTokens, findPrivateKeys, findAssignedSecrets, findPlacedSecrets, findCardNumbers]);

/**
 * Applies the setting `redact_contacts`. Texts are redacted as they are parsed, where no settings are at hand, so once it
 * is on it holds for the whole process.
 */
export function configureRedaction(settings: { redact_contacts?: boolean }): void {
  if (settings.redact_contacts) finders.add(findContactDetails);
}

/** The text with keys, tokens, passwords and card numbers replaced, however they are quoted. Hashes and ids stay. */
export function redact(text: string): string {
  return redactLayers(text, MAX_LAYERS);
}

function redactLayers(text: string, layers: number): string {
  if (TOO_SHORT_FOR_A_SECRET.test(text)) return text;
  if (layers > 0 && isJson(text)) return redactJson(text, (value) => redactJsonValue(value, layers - 1));
  const spans = findSecrets(text, layers);
  return spans.length > 0 ? hideSpans(text, spans) : text;
}

/** An invisible character inside a secret would hide it. A value with no secret keeps those that it has. */
function redactJsonValue(value: string, layers: number): string {
  const visible = /[^\t\n -~]/.test(value) ? stripInvisible(value) : value;
  const redacted = redactLayers(visible, layers);
  return redacted === visible ? value : redacted;
}

/** Searches the text as it is, and again under each layer of escapes. */
function findSecrets(text: string, layers: number): Span[] {
  let spans: Span[] = [];
  for (const find of finders) {
    const found = find(text);
    if (found.length > 0) spans = spans.concat(found);
  }
  const unescaped = layers > 0 ? undoEscapes(text) : undefined;
  return unescaped ? spans.concat(findSecrets(unescaped.text, layers - 1).map(unescaped.toOriginal)) : spans;
}
