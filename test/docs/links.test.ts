import { existsSync } from "node:fs";
import path from "node:path";
import { marked } from "marked";
import { expect, test } from "vitest";
import { scripts } from "../../package.json";
import { ROOT } from "../support/checkout";
import { PAGES, read } from "../support/pages";

function tokensOf(markdown: string, ...types: string[]) {
  const found = [];
  marked.walkTokens(marked.lexer(markdown), (token) => void (types.includes(token.type) && found.push(token)));
  return found;
}

/** As GitHub names them. */
function anchorsIn(page: string): string[] {
  return tokensOf(read(page), "heading").map(({ text }) =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function linksIn(page: string, markdown = read(page)) {
  return tokensOf(markdown, "link", "image")
    .filter(({ href }) => !/^https?:/.test(href))
    .map(({ href }) => {
      const [target, anchor] = href.split("#");
      return { href, anchor, file: target ? path.join(path.dirname(page), target) : page };
    });
}

function brokenLinks(page: string, markdown?: string): string[] {
  return linksIn(page, markdown)
    .filter(({ file, anchor }) => !existsSync(path.join(ROOT, file)) || (anchor && !anchorsIn(file).includes(anchor)))
    .map(({ href }) => `${page}: ${href}`);
}

test("every link leads to a file, and to a heading in it", () => {
  expect(PAGES.flatMap((page) => brokenLinks(page))).toEqual([]);
});

test("a missing page and a missing heading are both found", () => {
  const markdown = "[a](nowhere.md), [b](../README.md#nowhere) and [c](../README.md#limits)";
  expect(brokenLinks("docs/new.md", markdown)).toEqual([
    "docs/new.md: nowhere.md",
    "docs/new.md: ../README.md#nowhere",
  ]);
});

test("the README lists every page of the manual", () => {
  const listed = linksIn("README.md").map(({ file }) => file);
  expect(PAGES.filter((page) => page.startsWith("docs/") && !listed.includes(page))).toEqual([]);
});

test("each path of this repository that a page names exists", () => {
  const ours = /^(bench|client|components|core|docs|examples|policies|scripts|signer|test|tools)\/[\w./-]+(\.\w+|\/)$/;
  const missing = PAGES.flatMap((page) =>
    tokensOf(read(page), "codespan")
      .filter(({ text }) => ours.test(text) && !/[A-Z]{4}/.test(text) && !existsSync(path.join(ROOT, text)))
      .map(({ text }) => `${page}: ${text}`),
  );
  expect(missing).toEqual([]);
});

test("each of our npm scripts that a page names exists", () => {
  const named = PAGES.flatMap((page) => [
    ...read(page).matchAll(/npm run (\w+:[\w-]+|bench|record|release|generate)/g),
  ]);
  expect(named.map(([, name]) => name).filter((name) => !(name in scripts))).toEqual([]);
});

test("no example shows a declaration that only the type check needs", () => {
  const showsOne = (page) => tokensOf(read(page), "code").some(({ text }) => /^declare (const|function)/m.test(text));
  expect(PAGES.filter(showsOne)).toEqual([]);
});
