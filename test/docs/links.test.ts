import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/places.js";
import { FENCED_BLOCK, pagesIn, readPage } from "./pages.js";

const proseOf = (page) => readPage(page).replace(FENCED_BLOCK, "");

/** The anchors that GitHub makes of a page's headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );

function resolves(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

const PAGES = ["README.md", "CONTRIBUTING.md", "examples/README.md", ...pagesIn("docs")];
const relativeLinksOf = (page) => proseOf(page).match(/(?<=\]\()(?!https?:)[^)\s]+/g) ?? [];

test("every relative link leads to a file, and to a heading in it", () => {
  const broken = PAGES.flatMap((page) =>
    relativeLinksOf(page).flatMap((link) => (resolves(page, link) ? [] : `${page}: ${link}`)),
  );
  expect(broken).toEqual([]);
});

test("another page links to each page of the manual", () => {
  const linked = PAGES.flatMap((page) => relativeLinksOf(page).map((link) => join(dirname(page), link.split("#")[0])));
  expect(pagesIn("docs").filter((page) => !linked.includes(page))).toEqual([]);
});
