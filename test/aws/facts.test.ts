import { createVerify, generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { marked, type Token } from "marked";
import { describe, expect, onTestFinished, test } from "vitest";
import { listenHttp } from "../../tools/sandbox/listen";
import { DEPLOY, DESTROY, FACTS } from "./facts";
import { Trial } from "./trial";

const DOCS = path.join(__dirname, "../../docs");
const GUIDE = path.join("guides", "checking-on-aws.md");

/** A page's paragraphs, list items and table rows that say "unconfirmed", and every row of a table of facts. */
function marksIn(page: string): string[] {
  const isMarked = (text: string) => /unconfirmed/i.test(text.replace(/`[^`]*`/g, ""));
  const marks = (token: Token): string[] => {
    if (token.type === "list") return token.items.map(({ text }) => text).filter(isMarked);
    if (token.type === "paragraph") return [token.text].filter(isMarked);
    if (token.type !== "table") return [];
    const rows = token.rows.map((row) => row.map(({ text }) => text).join(" | "));
    return token.header[0].text === "Fact" ? rows : rows.filter(isMarked);
  };
  const tokens = marked.lexer(readFileSync(path.join(DOCS, page), "utf8"));
  return tokens.flatMap(marks).map((mark) => mark.replace(/\s+/g, " "));
}

test("the guide lists every row of the table, in order", () => {
  const rows = [DEPLOY, ...FACTS, DESTROY].map(({ id, claim }) => `| \`${id}\` | ${claim} |\n`);
  // The formatter pads the columns.
  const guide = readFileSync(path.join(DOCS, GUIDE), "utf8").replace(/ +/g, " ").replace(/-{3,}/g, "---");
  expect(guide).toContain(`| --- | --- |\n${rows.join("")}\n`);
});

test("whatever a page marks as unconfirmed has a row in the table", () => {
  const pages = readdirSync(DOCS, { recursive: true, encoding: "utf8" });
  const marks = pages.filter((page) => page.endsWith(".md") && page !== GUIDE).flatMap(marksIn);
  expect(marks.length).toBeGreaterThan(0);
  const unlisted = marks.filter((mark) => !FACTS.some(({ markedBy }) => markedBy?.test(mark)));
  expect(unlisted, "Add each to test/aws/facts, with a markedBy that finds it").toEqual([]);
});

// The sandbox has no CloudFront, so this is the only place where the probe runs.
describe("the probe of the CDN", () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

  function isSigned({ origin, pathname, searchParams: query }: URL): boolean {
    const limit = `{"DateLessThan":{"AWS:EpochTime":${query.get("Expires")}}}`;
    const policy = `{"Statement":[{"Resource":"${origin}${pathname}","Condition":${limit}}]}`;
    const signature = `${query.get("Signature")}`.replace(/[-_~]/g, (safe) => ({ "-": "+", _: "=", "~": "/" })[safe]);
    return (
      query.get("Key-Pair-Id") === "K1" &&
      createVerify("RSA-SHA1").update(policy).verify(publicKey, signature, "base64")
    );
  }

  async function probe(openFolder: string, policy: string) {
    const cdn = await listenHttp((request, response) => {
      const url = new URL(`${cdn.url}${request.url}`);
      const status = url.pathname.startsWith(openFolder) || isSigned(url) ? 200 : 403;
      response.writeHead(status, { "content-security-policy": policy }).end();
    });
    onTestFinished(cdn.close);
    const trial = new Trial({
      target: { patienceSeconds: 0, clients: () => ({ s3: { putObject: async () => {} } }) },
      deployed: { configs: { direct: { cdn } }, cdnKeyPairId: "K1" },
      cdnPrivateKey: privateKey,
    } as any);
    return FACTS.find(({ id }) => id === "cdn")?.probe(trial);
  }

  test("passes one that opens the public folder alone", async () => {
    await expect(probe("/public/", "sandbox")).resolves.toContain("the private file 403");
  });

  test("fails one that opens every file, or lets files run script", async () => {
    await expect(probe("/", "sandbox")).rejects.toThrow("A private file answered 200");
    await expect(probe("/public/", "")).rejects.toThrow("Content-Security-Policy");
  });
});

// The sandbox has no such limit.
test("the probe of Lambda's limit sends too much by either count, and reports what was measured", async () => {
  async function updateFunctionConfiguration({ Environment: { Variables } }) {
    expect(Object.entries(Variables).flat().join("").length).toBeGreaterThan(4096);
    const error = new Error(`String measured: ${JSON.stringify(Variables)}`);
    throw Object.assign(error, { name: "InvalidParameterValueException" });
  }
  const trial = new Trial({
    target: { clients: () => ({ lambda: { updateFunctionConfiguration } }) },
    deployed: {},
  } as any);
  expect(await FACTS.find(({ id }) => id === "lambda-environment")?.probe(trial)).toBe(
    "For 4101 bytes, or 4208 as JSON: InvalidParameterValueException: String measured: (the JSON)",
  );
});
