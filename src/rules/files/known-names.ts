import { PROGRAMS, words } from "../../text/lexicon.js";

// What the words in an instruction file can name. A new case is a new word or a new row.

export const KNOWN_PROGRAMS = new Set([
  ...PROGRAMS,
  ...words(`
    make just task mise go gofmt goimports golangci-lint bunx pnpx uvx pipenv pdm hatch tox nox virtualenv mamba ruff
    black isort flake8 pylint mypy pyright pre-commit prek eslint prettier biome oxlint jest vitest mocha playwright
    turbo nx lerna ts-node tsx nodemon vercel wrangler netlify supabase prisma drizzle-kit alembic rails bundle rspec
    rubocop mix sbt bazel ninja meson ctest xcodebuild swift swiftlint pod flutter dart docker-compose pulumi cdk glab
    jj svn nix nix-env find cat head tail kill pkill killall sleep nohup dd ruby rustfmt phpunit py tmux gradlew mvnw zig`),
]);

/** Programs that are also a package which code imports. */
export const ALSO_PACKAGES = new Set(words("jest vitest mocha pytest"));

/** Programs that are as often a word of a programming language, and so name a command only after "run". */
export const ALSO_CODE = new Set(
  words("make go task just mix find sleep bundle head tail kill pod swift node ruby php"),
);

/** Managers of one kind of package, each with the commands by which it changes a project. */
export const PACKAGE_MANAGERS: Record<string, string[]>[] = [
  {
    npm: ["npm install", "npm ci"],
    pnpm: ["pnpm install", "pnpm add"],
    yarn: ["yarn install", "yarn add"],
    bun: ["bun install", "bun add"],
  },
  { pip: ["pip install"], uv: [], poetry: ["poetry add", "poetry install"] },
];

/** The tools of coding agents. "Read" and "Task" are too often plain words, and count only before the word "tool". */
export const AGENT_TOOL =
  /^(?:Todo(?:Write|Read)|Task(?:Create|Update|List|Get)|Web(?:Fetch|Search)|NotebookEdit|MultiEdit|(?:Enter|Exit)(?:PlanMode|Worktree)|AskUserQuestion|apply_patch|update_plan|write_todos|web_fetch|google_web_search|mcp__[\w*-]+)$/;

export const FILE_EXTENSION =
  /\.(?:[cm]?[jt]sx?|py[ci]?|rs|go|rb|java|kts?|swift|[ch](?:pp|c)?|cs|php|exs?|dart|scala|vue|svelte|s?css|html|sql|sh|ps1|proto|graphql|prisma|tf|tfstate|mdx?|mdc|rst|txt|jsonc?|jsonl|ya?ml|toml|xml|ini|cfg|csv|lockb?|sum|mod|snap|out|pot?|plist|pbxproj|xcodeproj|gradle|ipynb|db|sqlite3?|pem|key|local|\*|\{[\w,]+\})$/;
export const FILE_NAME =
  /^(?:Makefile|Dockerfile|Gemfile|Podfile|LICENSE|CHANGELOG|VERSION|CODEOWNERS|\.env\S*|\.git\w+)$/;

/** The lines that agents add to a commit message. */
export const COMMIT_TRAILER = /(?:co-(?:authored|developed)|signed-off)-by|Generated with(?= \[?Claude)/i;

/** What a build writes. To delete it and build again is no edit by hand. */
export const BUILD_OUTPUT =
  /(?:^|\/)(?:dist|build|out|target|lib|node_modules|coverage|\.next|\.?venv|obj|bin)(?:\/|$)|lock/;

export const LANGUAGES: Record<string, string> = {
  typescript: "*.{ts,tsx,mts,cts}",
  javascript: "*.{js,jsx,mjs,cjs,ts,tsx}",
  python: "*.py",
  rust: "*.rs",
  go: "*.go",
  java: "*.java",
  kotlin: "*.kt",
  swift: "*.swift",
  ruby: "*.rb",
  php: "*.php",
};
export const ANY_FILE = "**";
export const TEST_FILES = "{test,tests,__tests__,spec,e2e,*.test.*,*.spec.*,*_test.*,*_spec.*,test_*,*Test.*,*Tests.*}";
/** What is not "production code". */
export const SUPPORT_FILES = `${TEST_FILES.slice(0, -1)},scripts,examples,benches,tools}`;

/** Words of a language that are also English, each with the texts that show it in use and the files that it is in. */
export const KEYWORDS: Record<string, [forms: string[], files: string | undefined]> = {
  any: [[": any", "as any", "<any>"], LANGUAGES.typescript],
  var: [["var "], LANGUAGES.javascript],
  enum: [["enum "], LANGUAGES.typescript],
  require: [["require("], LANGUAGES.javascript],
  unsafe: [["unsafe"], LANGUAGES.rust],
  unwrap: [[".unwrap()"], LANGUAGES.rust],
  expect: [[".expect("], LANGUAGES.rust],
  panic: [["panic(", "panic!("], "*.{go,rs}"],
  print: [["print("], ANY_FILE],
  println: [["println(", "println!("], ANY_FILE],
  printf: [["printf("], ANY_FILE],
  eval: [["eval("], ANY_FILE],
  exec: [["exec("], ANY_FILE],
  alert: [["alert("], LANGUAGES.javascript],
  confirm: [["confirm("], LANGUAGES.javascript],
  prompt: [["prompt("], LANGUAGES.javascript],
  except: [["except:"], LANGUAGES.python],
  goto: [["goto "], ANY_FILE],
  debugger: [["debugger"], LANGUAGES.javascript],
  console: [["console."], LANGUAGES.javascript],
};

/** Words that are code, but whose use no text shows: a rule about one is not compiled. */
export const TOO_COMMON = new Set(
  words(`
    if else for while switch match try catch let const function class interface type new this self null nil none
    undefined true false async await return import export default static string number int object array list dict as
    in is not and or assert throw raise main master test tests error mut ref get set id index latest unknown never void
    public private global default describe it fetch optional union tuple context`),
);

/** What a sentence may call a use of git, and the commands that this is. */
export const GIT_ACTIONS: [words: RegExp, commands: string[]][] = [
  [/^(?:git )?force[- ]push(?:es|ing)?\b/i, ["git push --force", "git push --force-with-lease"]],
  [/^amend(?:ing)?\b(?: (?:a |existing |previous )?commits?)?/i, ["git commit --amend"]],
  [/^squash[- ]merg(?:e|ing)\b/i, ["gh pr merge --squash"]],
  [/^rebase[- ]merg(?:e|ing)\b/i, ["gh pr merge --rebase"]],
  [/^rebas(?:e|ing)\b/i, ["git rebase"]],
  [
    /^(?:skip|bypass)(?:p?ing)? (?:the |any )?(?:git |pre-commit |commit |pre-push |git commit )?hooks?\b/i,
    ["--no-verify"],
  ],
  [
    /^(?:auto-?)?(?:git )?(?:commit(?:s|ting)?|(?:create|make) (?:a |git )?commits?)\b|^work(?= (?:directly )?on )/i,
    ["git commit"],
  ],
  [/^(?:auto-?)?(?:git )?push(?:es|ing)?\b/i, ["git push"]],
  [/^pull\b(?! request| in)/i, ["git pull"]],
  [/^stash(?:ing)?\b/i, ["git stash"]],
  [/^creat(?:e|ing) (?:a )?(?:new )?branch(?:es)?\b/i, ["git checkout -b", "git switch -c"]],
  [/^(?:switch|change) branch(?:es)?\b/i, ["git switch"]],
  [/^create (?:a |git )?tags?\b/i, ["git tag"]],
  [/^merg(?:e|ing) (?:a |your own )?(?:PRs?|pull requests?)\b/i, ["gh pr merge"]],
  [/^(?:create|open) (?:an? )?(?:PRs?|pull requests?)\b/i, ["gh pr create"]],
  [/^(?:post )?comments? on GitHub(?: issues| PRs)?/i, ["gh pr comment", "gh issue comment"]],
];
