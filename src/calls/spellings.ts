// How common programs read their arguments. A program that has no row is taken to have one level of subcommands.

export interface Grammar {
  /** Flags that take the next word as their value, so that the word is neither a subcommand nor an operand. */
  valueFlags?: RegExp;
  /** Those of them that say in which folder to work. */
  folderFlags?: RegExp;
  /** Subcommands that have subcommands of their own. */
  groups?: RegExp;
}

const SCRIPT_GROUPS = /^(?:run|run-script|exec|dlx|x|config|cache|workspace)$/;

const GRAMMARS: Record<string, Grammar> = {
  git: {
    valueFlags: /^(?:-[Cc]|--git-dir|--work-tree|--namespace|--message)$/,
    folderFlags: /^-C$/,
    groups: /^(?:stash|remote|worktree|submodule|bisect|lfs|notes|sparse-checkout)$/,
  },
  gh: { valueFlags: /^(?:-R|--repo|--jq|--json)$/, groups: /^(?!api$|browse$|status$)/ },
  glab: { valueFlags: /^(?:-R|--repo)$/, groups: /^(?!api$)/ },
  npm: { valueFlags: /^(?:--prefix|-w|--workspace|--registry)$/, folderFlags: /^--prefix$/, groups: SCRIPT_GROUPS },
  pnpm: { valueFlags: /^(?:--filter|-F|-C|--dir)$/, folderFlags: /^(?:-C|--dir)$/, groups: SCRIPT_GROUPS },
  yarn: { valueFlags: /^--cwd$/, folderFlags: /^--cwd$/, groups: SCRIPT_GROUPS },
  bun: { valueFlags: /^(?:--cwd|--filter|-F)$/, folderFlags: /^--cwd$/, groups: SCRIPT_GROUPS },
  deno: { groups: /^task$/ },
  npx: { valueFlags: /^(?:-p|--package)$/ },
  make: { valueFlags: /^(?:-[Cf]|--directory|--file)$/, folderFlags: /^(?:-C|--directory)$/ },
  mise: { valueFlags: /^(?:-C|--cd)$/, folderFlags: /^(?:-C|--cd)$/, groups: /^(?:run|tasks|settings|plugins)$/ },
  cargo: { valueFlags: /^(?:-p|--package|--manifest-path|--features|--bin|--test|--target|--config|-Z)$/ },
  go: { valueFlags: /^(?:-C|-run|-o|-tags)$/, folderFlags: /^-C$/, groups: /^(?:mod|tool|work)$/ },
  uv: {
    valueFlags: /^(?:--directory|--project|--with|--python|--extra|--group|--package|--from)$/,
    folderFlags: /^--directory$/,
    groups: /^(?:pip|tool|python)$/,
  },
  uvx: { valueFlags: /^(?:--with|--python|--from)$/ },
  conda: { valueFlags: /^(?:-[np]|--name|--prefix)$/, groups: /^env$/ },
  docker: {
    valueFlags: /^(?:-H|--host|--context|--file|--project-name|--profile|--env-file)$/,
    groups: /^(?:compose|container|image|volume|network|system|buildx|builder)$/,
  },
  "docker compose": { valueFlags: /^-[fp]$/ },
  "docker-compose": { valueFlags: /^(?:-[fp]|--file|--project-name|--profile|--env-file)$/ },
  "git worktree add": { valueFlags: /^-[bB]$/ },
  "git commit": { valueFlags: /^-[mF]$/ },
  kubectl: {
    valueFlags: /^(?:-n|--namespace|--context|--kubeconfig|--cluster|--user)$/,
    groups: /^(?:config|rollout|auth)$/,
  },
  helm: { valueFlags: /^(?:-n|--namespace|--kube-context)$/, groups: /^repo$/ },
  aws: { valueFlags: /^--(?:profile|region|output|endpoint-url)$/, groups: /./ },
  az: { groups: /./ },
  gcloud: { valueFlags: /^--(?:project|account)$/, groups: /./ },
  terraform: { folderFlags: /^-chdir$/, groups: /^(?:state|workspace)$/ },
};

export const grammarOf = (head: string): Grammar => (Object.hasOwn(GRAMMARS, head) ? GRAMMARS[head] : undefined) ?? {};

/** Programs whose first argument is a file, a pattern or a text, and never a subcommand. */
export const HAS_NO_SUBCOMMANDS =
  /^(?:cat|head|tail|nl|less|wc|ls|stat|file|sed|awk|[ezf]?grep|rg|ag|fd|find|diff|cmp|cd|source|\.|ch(?:mod|own)|rm|rmdir|mkdir|touch|cp|mv|ln|tee|sort|uniq|cut|tr|echo|printf|test|\[|which|type|command|export|sleep|kill|pkill|pgrep|lsof|ps|du|df|tree|date|tar|unzip|curl|wget|ssh|scp|rsync|jq|yq|python[\d.]*|node|tsx|ruby|perl|php|(?:ba|z)?sh|pytest|jest|eslint|prettier|tsc|mypy|shellcheck|gofmt|npx|bunx|uvx|psql|sqlite3)$/;

/** Programs whose long flags have one dash, so that `-name` is not `-n -a -m -e`. */
export const HAS_ONE_DASH_FLAGS =
  /^(?:find|go|gofmt|javac?|terraform|xcodebuild|ffmpeg|openssl|gcc|clang|sqlite3|swift)$/;

/** Commands that start another program in a project's environment. The pattern is tried on their leading words. */
export const RUNNER =
  /^(?:npx|pnpx|bunx|uvx|(?:npm|pnpm|yarn|bun|bundle|mise) (?:exec|dlx|x)|(?:uv|poetry|pipenv|pdm|hatch|pipx|conda) run|uv tool run)$/;

/** For a program or its subcommand, the spellings of one flag. The first is the standard one. */
const FLAG_SPELLINGS: Record<string, string> = {
  rm: "--recursive -r -R, --force -f",
  cp: "--recursive -r -R, --force -f",
  mv: "--force -f",
  chmod: "--recursive -R",
  chown: "--recursive -R",
  sed: "--in-place -i",
  grep: "--recursive -r -R, --perl-regexp -P",
  curl: "--insecure -k, --request -X",
  "git push": "--force -f, --set-upstream -u, --delete -d, --dry-run -n",
  "git commit": "--no-verify -n, --all -a, --message -m, --signoff -s, --gpg-sign -S",
  "git add": "--all -A, --force -f, --update -u, --patch -p, --interactive -i, --dry-run -n",
  "git clean": "--force -f, --dry-run -n",
  "git checkout": "--force -f",
  "git branch": "--delete -d, --force -f",
  "git tag": "--delete -d, --force -f, --list -l",
  "git rebase": "--interactive -i",
  "git worktree remove": "--force -f",
  npm: "--global -g, --workspace -w, --save-dev -D, --force -f",
  pnpm: "--global -g, --save-dev -D, --recursive -r, --filter -F",
  bun: "--global -g, --dev -d",
  pip: "--upgrade -U, --editable -e, --requirement -r",
  cargo: "--package -p, --workspace --all, --release -r",
  kubectl: "--namespace -n, --filename -f, --all-namespaces -A",
  "docker compose down": "--volumes -v",
  "docker-compose down": "--volumes -v",
  "docker system prune": "--all -a, --force -f",
  gh: "--repo -R",
  make: "--dry-run -n --just-print",
  rsync: "--dry-run -n",
};

/** For a program, the spellings of one subcommand or operand. The first is the standard one. */
const WORD_SPELLINGS: Record<string, string> = {
  npm: "install i add, uninstall remove rm un, test t, run run-script, update up upgrade",
  pnpm: "install i, remove rm uninstall, test t, run run-script, update up upgrade",
  bun: "install i, remove rm, add a",
  cargo: "build b, check c, test t, run r",
  kubectl: "namespace ns namespaces, pod po pods, deployment deploy deployments, service svc services, node no nodes",
  helm: "uninstall delete del un",
};

/** Programs that go by several names. */
export const standardProgram = (program: string): string => program.replace(/^(python|pip)[\d.]+$/, "$1");

export const standardFlag = (head: string, name: string): string =>
  standardIn(FLAG_SPELLINGS, head, name) ?? standardIn(FLAG_SPELLINGS, head.split(" ")[0] ?? "", name) ?? name;

export const standardWord = (program: string, word: string): string =>
  standardIn(WORD_SPELLINGS, program, word) ?? word;

const ALL_SPELLINGS = new Set([FLAG_SPELLINGS, WORD_SPELLINGS].flatMap(Object.values).join(" ").split(/,? /));

/** Whether some program takes a flag or a subcommand in another spelling too. */
export const isAliasedFlagOrSubcommand = (word: string): boolean => ALL_SPELLINGS.has(word);

function standardIn(table: Record<string, string>, owner: string, spelling: string): string | undefined {
  const row = standardProgram(owner);
  if (!Object.hasOwn(table, row)) return undefined;
  return table[row]
    ?.split(", ")
    .map((group) => group.split(" "))
    .find((group) => group.includes(spelling))?.[0];
}
