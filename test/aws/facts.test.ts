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

// The sandbox has no CloudFront, so this is the only place where these probes run.
describe("the probes of the CDN", () => {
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

  const ORIGIN = "https://app.example.com";
  const SOUND = {
    openFolder: "/public/",
    policy: "sandbox",
    exposed: "Content-Range",
    methods: ["GET", "OPTIONS"],
    deniesDots: true,
    caches: false,
    maxBytes: Infinity,
  };

  /** Probes a CDN that is sound but for these faults, in front of a bucket that knows only its files' sizes. */
  async function probe(id: string, faults = {}) {
    const { openFolder, policy, exposed, methods, deniesDots, caches, maxBytes } = { ...SOUND, ...faults };
    const sizes = new Map<string, number>();
    const cdn = await listenHttp((request, response) => {
      const url = new URL(`${cdn.url}${request.url}`);
      const key = request.url.slice(1).split("?")[0];
      const isServed =
        (url.pathname.startsWith(openFolder) || isSigned(url)) &&
        methods.includes(request.method) &&
        sizes.get(key) <= maxBytes &&
        !(deniesDots && key.includes("/../"));
      const cors = { "allow-origin": ORIGIN, "allow-headers": "*", "expose-headers": exposed };
      for (const [name, value] of Object.entries(cors)) response.setHeader(`access-control-${name}`, value);
      const served = request.headers.range ? 206 : 200;
      response.writeHead(isServed ? served : 403, { "content-security-policy": policy }).end();
    });
    onTestFinished(cdn.close);
    const s3 = {
      putObject: async ({ Key, Body }) => sizes.set(Key, Body.length),
      deleteObject: async ({ Key }) => caches || sizes.delete(Key),
      createMultipartUpload: async ({ Key }) => sizes.set(Key, 0),
      uploadPartCopy: async ({ Key, CopySource }) => sizes.set(Key, sizes.get(Key) + sizes.get(CopySource.slice(2))),
      completeMultipartUpload: async () => {},
    };
    const trial = new Trial({
      target: { patienceSeconds: 0, clients: () => ({ s3 }) },
      plan: { origin: ORIGIN },
      deployed: { configs: { direct: { bucket: "b", cdn } }, cdnKeyPairId: "K1" },
      cdnPrivateKey: privateKey,
    } as any);
    return FACTS.find((fact) => fact.id === id)?.probe(trial);
  }

  test.each([
    ["cdn", { openFolder: "/" }, "A private file answered 200"],
    ["cdn", { policy: "" }, "Content-Security-Policy"],
    ["cdn-dot-segments", { deniesDots: false }, "dot segments answered 200"],
    ["cdn-preflight", { methods: ["GET"] }, "A preflight answered 403"],
    ["cdn-preflight", { exposed: "ETag" }, "The headers were"],
    ["cdn-signed-uncached", { maxBytes: 50 * 1024 ** 3 }, "51 GiB answered 403"],
    ["cdn-signed-uncached", { caches: true }, "A deleted file answered 200"],
  ])("%s passes a sound one, and fails one with %j", async (id, faults, message) => {
    await expect(probe(id)).resolves.toEqual(expect.any(String));
    await expect(probe(id, faults)).rejects.toThrow(message);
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
