import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mergeCorsRules } from "../../core/cors/merge";
import { isOpenOrigin, normalizeOrigin } from "../../core/cors/origins";
import { matchingCorsRule, multipartWarnings } from "../../core/cors/rules";
import { corsRulesSchema } from "../../core/cors/schema";
import { formatProblem } from "../../core/settings/problems";
import { parse } from "../../core/settings/schema";
import { matchesWildcard } from "../../core/text/wildcard";
import { corsRuleFor } from "../../policies/cors";

const ORIGIN = "https://app.example.com";

describe("an origin", () => {
  test.each([
    ["https://App.Example.com/", ORIGIN],
    ["https://app.example.com:443", ORIGIN],
    ["https://bücher.example", "https://xn--bcher-kva.example"],
    ["https://*.Example.com", "https://*.example.com"],
    ["http://localhost:*", "http://localhost:*"],
    ["capacitor://localhost", "capacitor://localhost"],
  ])("%s becomes what a browser sends", (typed, sent) => {
    expect(normalizeOrigin(typed)).toBe(sent);
  });

  test.each([
    ["https://app.example.com/upload", `Use "${ORIGIN}"`],
    ["app.example.com", "http or https?"],
    ["localhost:3000", '"http://localhost:3000"'],
    ["https://*.*.example.com", 'allows one "*"'],
    ["https://a.example.com, https://b.example.com", "list item of its own"],
    ["null", "sandboxed"],
    ["https://", "not a URL"],
  ])("%s is refused with the fix", (typed, fix) => {
    expect(() => normalizeOrigin(typed)).toThrow(fix);
  });

  test("equals the browser's own for any site", () => {
    fc.assert(
      fc.property(fc.webUrl({ authoritySettings: { withPort: true } }), (url) => {
        const { origin } = new URL(url);
        expect(normalizeOrigin(origin.toUpperCase())).toBe(origin);
      }),
      { seed: 2 },
    );
  });

  test("is open where its wildcard matches sites that anyone can register", () => {
    const open = [
      "*",
      "https://*",
      "https://*.com",
      "https://*example.com",
      "https://example.*",
      "https://example.com*",
    ];
    const closed = [ORIGIN, "https://*.example.com", "https://pr-*.example.com", "http://localhost:*"];
    expect([...open, ...closed].filter(isOpenOrigin)).toEqual(open);
  });
});

describe("CORS rules", () => {
  const rule = { allowedOrigins: [ORIGIN], allowedMethods: ["PUT"] };
  const problemsOf = (rules) => parse(corsRulesSchema, rules, ["corsRules"]).problems?.map(formatProblem).join("\n");

  test.each([
    ["101 rules", Array(101).fill(rule), /^corsRules: has 101 rules, and AWS allows 100/],
    ["OPTIONS", [rule, { ...rule, allowedMethods: ["OPTIONS"] }], /^corsRules\[1\].allowedMethods\[0\]: .*GET, PUT/],
    [
      "two wildcards",
      [{ ...rule, allowedOrigins: ["https://*.*.a.com"] }],
      /^corsRules\[0\].allowedOrigins\[0\]: .*one "\*"/,
    ],
    ["an exposed wildcard", [{ ...rule, exposeHeaders: ["*"] }], /exposeHeaders\[0\]: "\*" has a wildcard/],
    ["a misspelt key", [{ ...rule, exposedHeaders: ["ETag"] }], /Did you mean "exposeHeaders"/],
    ["over 64 KB", Array(100).fill({ ...rule, allowedHeaders: ["x".repeat(700)] }), /64 KB/],
  ])("are refused for %s, naming the rule and the limit", (_, rules, message) => {
    expect(problemsOf(rules)).toMatch(message);
  });

  test("derived from the permissions admit the AWS SDK and Dropzone, and no other site", () => {
    const rules = [corsRuleFor([ORIGIN], ["write"])];
    const headers = [
      "Authorization",
      "amz-sdk-request",
      "amz-sdk-invocation-id",
      "X-Amz-Date",
      "Cache-Control",
      "X-Requested-With",
    ];
    expect(multipartWarnings(rules)).toEqual([]);
    expect(matchingCorsRule(rules, { origin: ORIGIN, method: "PUT", headers })).toBe(0);
    expect(matchingCorsRule(rules, { origin: `${ORIGIN}.evil.test`, method: "PUT", headers })).toBe(-1);
    expect(corsRuleFor([ORIGIN], ["read"]).allowedMethods).toEqual(["GET", "HEAD"]);
  });
});

describe("merged CORS rules", () => {
  const PATTERNS = [
    ORIGIN,
    "https://b.test",
    "*",
    "https://*.example.com",
    "https://app.*",
    "http://*",
    "https://*.test",
  ];
  const SITES = [ORIGIN, "https://b.test", "https://x.example.com", "https://app.test", "http://b.test"];
  const METHODS = ["GET", "PUT", "POST"];
  const some = (items: string[], minLength = 0) => fc.subarray(items, { minLength, maxLength: 2 });
  const rule = fc.record({
    allowedOrigins: some(PATTERNS, 1),
    allowedMethods: some(METHODS, 1),
    allowedHeaders: some(["range", "x-amz-*"]),
    exposeHeaders: some(["ETag", "Date", "x-a"]),
    maxAgeSeconds: fc.constantFrom(undefined, 0, 600),
  });

  test("allow the same requests, and every rule that matches one gives the same answer, with all that was exposed", () => {
    const requests = SITES.flatMap((origin) =>
      METHODS.flatMap((method) => [[], ["range"]].map((headers) => ({ origin, method, headers }))),
    );
    fc.assert(
      fc.property(fc.array(rule, { minLength: 1, maxLength: 5 }), (rules) => {
        const merged = mergeCorsRules(rules);
        for (const request of requests) {
          const [given, stored] = [rules, merged].map((all) =>
            all.filter((it) => matchingCorsRule([it], request) === 0),
          );
          const answers = new Set(stored.map((it) => `${it.exposeHeaders.toSorted()} ${it.maxAgeSeconds}`));
          expect([stored.length, answers.size]).toEqual([given.length, Math.min(given.length, 1)]);
          expect(stored[0]?.exposeHeaders ?? []).toEqual(
            expect.arrayContaining(given.flatMap((it) => it.exposeHeaders)),
          );
        }
      }),
      { seed: 4, numRuns: 300 },
    );
  });

  test("stay as they are where no request matches two", () => {
    const rules = [
      {
        allowedOrigins: ["https://*.example.com"],
        allowedMethods: ["PUT"],
        exposeHeaders: ["ETag"],
        maxAgeSeconds: 60,
      },
      { allowedOrigins: ["https://*.test", "http://*"], allowedMethods: ["PUT"] },
      { allowedOrigins: ["*"], allowedMethods: ["GET"] },
    ];
    expect(mergeCorsRules(rules)).toEqual(rules);
  });
});

test("wildcard matching agrees with a regular expression", () => {
  const word = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  fc.assert(
    fc.property(word("a", "b", "*", "?"), word("a", "b", "*"), (pattern, text) => {
      const expected = new RegExp(`^${pattern.replaceAll("*", ".*").replaceAll("?", ".")}$`).test(text);
      expect(matchesWildcard(pattern, text)).toBe(expected);
    }),
    { seed: 3, numRuns: 2000 },
  );
});

test.each([
  ["https://*.vercel.app", true],
  ["https://*-team.vercel.app", true],
  ["https://*.github.io", true],
  ["https://*.co.uk", true],
  ["https://*.s3.amazonaws.com", true],
  ["https://app.example.*", true],
  ["https://*.example.co.uk", false],
  ["https://*.my-site.pages.dev", false],
  ["https://pr-*.example.com:8443", false],
  ["http://*.localhost:3000", false],
])("by the public suffix list, whether %s is open is %s", (origin, isOpen) => {
  expect(isOpenOrigin(origin)).toBe(isOpen);
});

test("the derived rule lets through what tracing scripts add", () => {
  const origin = "https://app.example.com";
  const headers = ["traceparent", "tracestate", "baggage", "sentry-trace", "x-datadog-trace-id"];
  expect(matchingCorsRule([corsRuleFor([origin], ["write"])], { origin, method: "PUT", headers })).toBe(0);
});
