// Recall and merging in other languages, on a git clone of tldr-pages. docs/embedders.md has the method.
// `--fit` tries thresholds on one half of the programs. Without it, the settings are scored on the other half.
import { createHash } from "node:crypto";
import { fractionTrue, percentTrue, round } from "./data.mjs";
import { internals } from "./internals.mjs";
import { readExamples } from "./tldr.mjs";

const { createLocalMemory, openStore } = internals;
const { compareWordings, dot, extractSearchTerms, findMergeTarget, fingerprint, normalize } = internals;

const LANGUAGES = ["zh", "ja", "ko", "ru", "ar", "hi", "ta", "de", "es", "en"];
const LESSONS = 150;
/** Of each kind, in each language. */
const SAMPLES = 50;

export async function run({ data, model, only, size = LESSONS, fit }) {
  const settings = internals.loadSettings({ model, store: ":memory:", project: "benchmark" });
  const embedder = await cachedEmbedder(settings);
  const languages = only?.split(",") ?? LANGUAGES;
  const examples = readExamples(data, [...new Set(["en", ...languages])]);
  const measured = [];
  for (const language of languages) {
    console.error(language);
    const usable = alignedExamples(examples.en, examples[language]).filter(
      ({ program }) => hash(program) % 2 === (fit ? 0 : 1),
    );
    const lowest = fit ? RECALL_THRESHOLDS[0] : settings.recall_min_similarity;
    measured.push({
      language,
      ...(await askQueries(usable, embedder, settings, lowest, Number(size))),
      pairs: await withCosines(mergePairs(usable), embedder),
    });
  }
  return fit ? sweep(measured, settings) : report(measured, settings);
}

const hash = (text) => createHash("sha256").update(text).digest().readUInt32BE();
const isEnglish = (examples) => examples.every(({ text, english }) => text === english);
const sample = (list, size = SAMPLES) =>
  list
    .map((item) => [hash(item.key), item])
    .sort(([a], [b]) => a - b)
    .slice(0, size)
    .map(([, item]) => item);

/** The model of the settings, run once for each text. */
async function cachedEmbedder(settings) {
  const model = internals.localEmbedder(internals.localModel(settings), () => {}, { inProcessOnly: true });
  await model.load(new AbortController().signal, () => {});
  const vectors = new Map();
  const embed = async (texts) => {
    for (const text of texts) if (!vectors.has(text)) vectors.set(text, normalize((await model.embed([text]))[0]));
    return texts.map((text) => vectors.get(text));
  };
  return { ...model, embed };
}

/** The translated examples, each with its English. One that many pages have, such as "Display help", is left out. */
function alignedExamples(english, translated) {
  const isOriginal = english === translated;
  const times = new Map();
  for (const { text } of english.values()) times.set(text, (times.get(text) ?? 0) + 1);
  return [...translated.values()].flatMap((example) => {
    const original = english.get(example.key);
    if (!original || times.get(original.text) > 1 || (!isOriginal && original.text === example.text)) return [];
    // A mended comma or typo is no rewording, and an earlier text may have been still in English.
    const reworded = example.earlier.find(
      (text) => overlap(text, example.text) < 0.7 && (isOriginal || overlap(text, original.text) < 0.5),
    );
    return [{ ...example, command: original.command, english: original.text, reworded }];
  });
}

/** The share of two texts' words that both have. */
function overlap(one, other) {
  const [a, b] = [extractSearchTerms(one), extractSearchTerms(other)];
  return a.filter((term) => b.includes(term)).length / new Set([...a, ...b]).size;
}

/** For each direction, the similarity at which each query finds its lesson, and the best of each that has none. */
async function askQueries(examples, embedder, settings, min_similarity, size) {
  const isHeldOut = ({ program }) => hash(`held out ${program}`) % 4 === 0;
  const known = examples.filter((example) => !isHeldOut(example));
  const reworded = sample(
    known.filter((example) => example.reworded),
    Math.min(SAMPLES, size),
  );
  // Whole pages, so that a lesson has close neighbours.
  const rest = known.filter((example) => !reworded.includes(example)).sort((a, b) => hash(a.page) - hash(b.page));
  const lessons = [...reworded, ...rest].slice(0, size);
  const unanswerable = sample(examples.filter(isHeldOut));

  const ask = async (storedAs, directions) => {
    const { memory } = createLocalMemory(await openStore(":memory:", settings.tenant), settings, { embedder });
    const replies = await memory.recordMany(lessons.map((one) => ({ action: one.command, feedback: one[storedAs] })));
    const recall = async (query) => (await memory.recall({ query, min_similarity, limit: 3 })).lessons;
    const results = {};
    for (const [direction, answerable, askedAs, otherwiseAs = askedAs] of directions) {
      const [right, wrong] = [[], []];
      for (const example of answerable) {
        const { id } = replies[lessons.indexOf(example)];
        right.push((await recall(example[askedAs])).find((lesson) => lesson.id === id)?.similarity ?? 0);
      }
      for (const example of unanswerable)
        wrong.push(Math.max(0, ...(await recall(example[otherwiseAs])).map(({ similarity }) => similarity)));
      results[direction] = { right, wrong };
    }
    await memory.close();
    return results;
  };
  const sameLanguage = ["same language", reworded, "reworded", "text"];
  if (isEnglish(examples)) return { queries: await ask("text", [sameLanguage]) };
  const inLanguage = await ask("text", [sameLanguage, ["asked in English", sample(lessons), "english"]]);
  return { queries: { ...inLanguage, ...(await ask("english", [["stored in English", sample(lessons), "text"]])) } };
}

/** Pairs of texts by kind. Those that must stay apart come both within the language, and against English. */
function mergePairs(examples) {
  const pages = new Map();
  for (const example of examples) pages.set(example.page, [...(pages.get(example.page) ?? []), example]);
  const neighbours = [...pages.values()]
    .flatMap((page) => page.flatMap((a, at) => page.slice(at + 1).map((b) => ({ a, b, key: a.key + b.key }))))
    .filter(({ a, b }) => fingerprint(a.text) !== fingerprint(b.text) && overlap(a.english, b.english) >= 0.4);
  const areOpposites = ({ a, b }) => /negation|opposite|direction/.test(compareWordings(a.english, b.english).contrast);
  const inEnglish = isEnglish(examples);
  // Only English merges by meaning, so the threshold needs more of it.
  const some = (list) => sample(list, inEnglish ? 6 * SAMPLES : SAMPLES);
  const bothWays = ({ a, b }) => [[a.text, b.text], ...(inEnglish ? [] : [[a.text, b.english]])];
  const otherNumber = (text) => text.replace(/\d+/, (digits) => Number(digits) + 1);
  return {
    reworded: some(examples.filter(({ reworded }) => reworded)).map(({ text, reworded }) => [text, reworded]),
    translated: some(inEnglish ? [] : examples).map(({ text, english }) => [text, english]),
    opposites: some(neighbours.filter(areOpposites)).flatMap(bothWays),
    neighbours: some(neighbours.filter((pair) => !areOpposites(pair))).flatMap(bothWays),
    numbers: some(examples.filter(({ text, english }) => /\d/.test(text) && /\d/.test(english)))
      .flatMap((a) => bothWays({ a, b: { text: otherNumber(a.text), english: otherNumber(a.english) } }))
      // A line number or a duration is masked on purpose.
      .filter(([a, b]) => fingerprint(a) !== fingerprint(b)),
  };
}

async function withCosines(pairsByKind, embedder) {
  const pairs = [];
  for (const [kind, texts] of Object.entries(pairsByKind))
    for (const [a, b] of texts) pairs.push({ kind, a, b, cosine: dot(...(await embedder.embed([a, b]))) });
  return pairs;
}

/** For each kind of pair, how many `record` would merge. */
function mergedCounts(pairs, settings) {
  const merges = ({ a, b, cosine }) => findMergeTarget([{ node: { type: "feedback" }, text: a, cosine }], b, settings);
  const kinds = [...new Set(pairs.map(({ kind }) => kind))];
  const count = (ofKind) => `${ofKind.filter(merges).length} of ${ofKind.length}`;
  return Object.fromEntries(kinds.map((kind) => [kind, count(pairs.filter((pair) => pair.kind === kind))]));
}

/** For each direction, the percentages found and silent, and the mean of them all. */
function recallScores(measured, threshold) {
  const directions = Object.keys(measured[0].queries).map((direction) => {
    const all = (side) => measured.flatMap(({ queries }) => queries[direction]?.[side] ?? []);
    return [direction, all("right").map((at) => at >= threshold), all("wrong").map((at) => at < threshold)];
  });
  const cell = (found, silent) => `${percentTrue(found)} / ${percentTrue(silent)} (${found.length})`;
  const shares = directions.flatMap(([, ...lists]) => lists.filter(({ length }) => length > 0).map(fractionTrue));
  return {
    ...Object.fromEntries(directions.map(([direction, found, silent]) => [direction, cell(found, silent)])),
    score: round(shares.reduce((sum, share) => sum + share) / shares.length, 3),
  };
}

const allPairs = (measured) => measured.flatMap(({ pairs }) => pairs);
const RECALL_THRESHOLDS = [0.4, 0.44, 0.48, 0.5, 0.52, 0.54, 0.56, 0.58, 0.6, 0.64];
const MERGE_THRESHOLDS = [0.7, 0.74, 0.78, 0.82, 0.86, 0.9, 0.94];

function sweep(measured, settings) {
  return {
    recall: RECALL_THRESHOLDS.map((at) => ({ recall_min_similarity: at, ...recallScores(measured, at) })),
    merging: MERGE_THRESHOLDS.map((at) => ({
      merge_feedback: at,
      ...mergedCounts(allPairs(measured), { ...settings, merge_feedback: at }),
    })),
  };
}

function report(measured, settings) {
  const groups = [
    ...measured.map((one) => [one.language, [one]]),
    ["all but en", measured.filter(({ language }) => language !== "en")],
  ];
  if (groups.at(-1)[1].length === 0) groups.pop();
  return {
    recall: groups.map(([language, group]) => ({ language, ...recallScores(group, settings.recall_min_similarity) })),
    merging: groups.map(([language, group]) => ({ language, ...mergedCounts(allPairs(group), settings) })),
  };
}
