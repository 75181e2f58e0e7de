/** What the contrast check knows of English and of shells. Each table is a list of words; `/` separates its rows. */

export const words = (list: string): string[] => list.trim().split(/\s+/);
const rows = (table: string): string[][] => table.split("/").map(words);

/** Words too common to search by. */
export const STOP_WORDS = words(
  "a an the this that it its is are was were be been of in on at to for by with as and or i s",
);

/** Words that any request may hold, whatever it is about. */
export const GENERAL_WORDS = words(`
  add new make need want get put give let go show write update fix change like thing way
  up out off all not no how why just before after now still even only more same other`);

/** Words that carry no meaning of their own. */
export const FILLERS = words(`
  a an the this that these those it its their them they my your our his her i we you me us s
  is are was were be been being am do does did has have had having will would can could should shall may might must
  of in on at to for from by with as into onto within inside through via per and or but if then so also
  which who whose what where when while there here some any each every such please
  specific specified specify specifying set setting given certain particular use using used
  available existing general explicitly either about e g eg ie etc`);

/** Words that negate a statement. */
export const NEGATORS = words(`
  not no never none nothing neither nor without cannot non avoid except unless
  nicht kein keine keinen nie niemals ohne pas jamais sans nunca não nao sin sem senza niet geen`);

/** Words that can stand in for a negator: "is missing" says "was not found". */
export const NEGATIVES = words(`
  missing absent lack fail failure unable invalid incompatible unknown unrecognized unsupported undefined unexpected
  illegal incorrect wrong forbidden disallowed denied refused rejected unavailable exclude skip ignore omit forget forgot
  suppress disable insensitive mismatch`);

/** Phrases that are read as one word, so that either spelling matches the other. */
export const PHRASES: ReadonlyArray<readonly [RegExp, string]> = [
  [/\bcan['’]t\b|\bcan not\b/gi, "cannot"],
  [/\bwon['’]t\b/gi, "will not"],
  [/n['’]t\b/gi, " not"],
  [/(?<=\p{L})\((e?s)\)/gu, "$1"],
  [/(?<=\b[A-Z][A-Z\d]{1,8})s\b/g, ""],
  [/\bregular expressions?\b|\bregexp\b/gi, "regex"],
  [/\bstandard (in|out|err)(?:put|or)\b/gi, "std$1"],
  [/\bsymbolic link/gi, "symlink"],
  [/\bone or (?:more|multiple|several)\b/gi, "some"],
  [/\bat least\b/gi, "minimum"],
  [/\bat most\b/gi, "maximum"],
  [/\b(?:current|working|present)(?: working)? (?:directory|folder|dir)(?: tree)?\b/gi, "cwd"],
  [/\b(?:directory|folder) tree\b/gi, "directory"],
  [/\b(?:turn|switch) on\b/gi, "enable"],
  [/\b(?:turn|switch) off\b/gi, "disable"],
  [/\b(\d+) ?([kmgt])(?:i?b|ilobytes?|egabytes?|igabytes?)?\b/gi, "$1$2b"],
];

/** Each row means one thing. */
export const SYNONYMS = rows(`
  show display print list view output get retrieve /
  find search locate look lookup /
  delete remove erase drop rm /
  create make generate /
  run execute launch invoke start /
  stop halt terminate kill quit exit /
  change modify alter edit /
  check verify validate /
  increase raise bump more higher /
  decrease reduce lower less fewer /
  large big huge / larger bigger greater / smaller lesser /
  directory folder dir / repository repo / configuration config / database db / dependency dep /
  information info / documentation docs / temporary temp / production prod / development dev /
  application app / argument arg parameter param / environment env / authentication auth /
  regular normal / entire whole / under below beneath / multiple several many /
  subdirectory subfolder / name named called / latest newest / other another / only just solely /
  fast quick / error err / permission perm / maximum max / minimum min`);

/** Each row is two sides, set apart by `-`. Opposites made with a prefix (`un`, `dis`, …) need no row. */
export const OPPOSITES = rows(`
  increase raise more higher high add grow up upgrade - decrease reduce less fewer lower low shrink down downgrade /
  add create insert attach install keep restore - remove delete drop detach destroy discard /
  enable allow permit accept grant activate on - disable deny forbid block reject refuse revoke off /
  start begin resume open - stop end pause close kill /
  include - exclude / import - export / upload - download / push - pull fetch pop / input - output /
  encode - decode / encrypt - decrypt / increment - decrement / show - hide / send - receive / read - write /
  before earlier early older old oldest previous first - after later late newer new newest next last latest /
  large big larger bigger greater largest biggest long longer - small smaller smallest short shorter /
  many much - few little / over above - under below / maximum most - minimum least / top head - bottom tail /
  left - right / ascending - descending / forward - backward / upper uppercase - lower lowercase /
  true - false / always - sometimes / success succeed pass - fail failure / present exist - absent missing /
  local - remote global / public - private / internal - external / inner inside - outer outside /
  client - server / source - destination target / absolute - relative / required mandatory - optional /
  fast faster quick - slow slower / hot warm heat - cold cool / full - empty partial / hard - soft /
  sync synchronous - async asynchronous / login - logout / inbound incoming - outbound outgoing /
  prefix prepend - suffix append / commit - rollback revert / buy - sell / deposit credit - withdraw debit /
  horizontal - vertical / parent - child / production - staging development / default - custom / same - different /
  all - only`).map((row) => [row.slice(0, row.indexOf("-")), row.slice(row.indexOf("-") + 1)] as const);

/** A word with one of these in front is the opposite of the word without it, or with another of them. */
export const OPPOSING_PREFIXES = words("un dis de non in im ir il anti mis over under");

/** Words that say which way something goes. Each row is one role for the words that follow. */
export const DIRECTIONS = rows("to into onto / from / with by / before / after / than over / instead");

/** Words that bring in a condition, an option or a further step. */
export const CONDITIONS = words("with using by but and only including if when until before after");

export const NUMBER_WORDS = words("zero one two three four five six seven eight nine ten eleven twelve");

/** Plain words that name one exact thing, as a number does. */
export const NAMED_VALUES = words(`
  monday tuesday wednesday thursday friday saturday sunday today tomorrow yesterday
  january february march april june july august september october november december
  millisecond second minute hour day week month year twice half double hundred thousand million
  stdin stdout stderr`);

/** Programs whose name is no English word. A text that starts with one is a command, in which every word counts. */
export const PROGRAMS = words(`
  git gh npm npx pnpm yarn bun deno node tsc pip pip3 pipx uv poetry conda python python3 pytest cargo rustc rustup
  mvn gradle javac dotnet gem rake composer php docker podman kubectl helm terraform ansible aws gcloud az
  apt apt-get dnf yum pacman brew sudo systemctl ssh scp rsync curl wget psql mysql sqlite3 redis-cli
  ls cd cp mv rm ln mkdir rmdir chmod chown grep rg sed awk tar gcc cmake bash sh zsh`);
