// What the benchmarks need of src/ beyond the library's exports. internals.mjs bundles this file.

export { FAMILIES } from "../../src/blame/families/index.js";
export { addKnownRoot, workspaceOf } from "../../src/calls/call-site.js";
export { builtInEmbedder } from "../../src/embedding/built-in.js";
export { localEmbedder } from "../../src/embedding/local.js";
export { localModel } from "../../src/embedding/local-model.js";
export { dot, normalize, vectorFromBytes } from "../../src/embedding/vector.js";
export { advise } from "../../src/guard/advise.js";
export { betweenCalls } from "../../src/guard/between-calls.js";
export { callSiteOfRequest } from "../../src/guard/call-site-of-request.js";
export { blankLesson, fold } from "../../src/lessons/fold.js";
export { gist, searchTerms } from "../../src/lessons/gist.js";
export { findMergeTarget } from "../../src/lessons/same-meaning.js";
export { createLocalMemory } from "../../src/memory/local.js";
export { loadSettings } from "../../src/settings/load.js";
export { openStore } from "../../src/store/open.js";
export { toWire } from "../../src/store/postgres/vectors.js";
export { setMeta } from "../../src/store/queries/meta.js";
export { compareWordings } from "../../src/text/contrast.js";
export { escapeRegExp } from "../../src/text/escape-regexp.js";
export { fingerprint } from "../../src/text/fingerprint.js";
export { sanitize } from "../../src/text/sanitize.js";
export { extractSearchTerms } from "../../src/text/search-terms.js";
