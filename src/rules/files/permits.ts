import type { When } from "../../schemas/vocabulary.js";
import { recommendedBy } from "./block-prohibitions.js";
import { conditionsFor } from "./conditions.js";
import { PACKAGE_MANAGERS } from "./known-names.js";
import { isConditional } from "./lead-ins.js";
import { clausesOf, type Prose } from "./sentences.js";

/** "`a` is allowed here", "you may edit `a`". */
const ALLOWS =
  /\b(?:is|are) (?:allowed|permitted|fine|ok|okay|acceptable)\b|\b(?:may|can|free to) (?:use|run|edit|modify)\b/i;

/** What a block recommends or allows, each as the `when` that a rule against it would have. */
export function permitsIn(prose: Prose): When[] {
  const clauses = prose.sentences.filter((sentence) => !isConditional(sentence, prose)).flatMap(clausesOf);
  return clauses.flatMap((clause) => {
    const allows = ALLOWS.test(clause) && !/\b(?:not|never|no|only|if|when|unless)\b/i.test(clause);
    const names = allows ? prose.codeIn(clause) : recommendedBy(clause, prose);
    const installs = names.flatMap((name) =>
      PACKAGE_MANAGERS.flatMap((kind) => (Object.hasOwn(kind, name) && kind[name]) || []),
    );
    const used = [...names, ...installs].flatMap((name) => conditionsFor("use", name, {}));
    // To be told to use a file is no leave to edit it.
    const edited = allows ? names.flatMap((name) => conditionsFor("edit", name, {})) : [];
    return [...used.filter(({ when }) => !when.file || when.content), ...edited].map(({ when }) => when);
  });
}
