import fc from "fast-check";
import { expect, test } from "vitest";
import { DISTRIBUTION_ARN_PLACEHOLDER, DRAFT_HEADING } from "../../../core/review/policy-draft";
import { diffPreview } from "../../../tools/review/report";
import {
  allow,
  cdn,
  cdnGrant,
  DENY_HTTP,
  type Declarations,
  diff,
  grants,
  linesOf,
  OWN,
  policy,
  previewOf,
  setting,
  UNKNOWN,
} from "./support";

const ANYONE = "gained: Anyone on the internet can now download";
const withDefault = (stack: Declarations, change: object) => {
  const { inputs } = stack.distribution;
  const defaultCacheBehavior = { ...inputs.defaultCacheBehavior, ...change };
  return { ...stack, distribution: { ...stack.distribution, inputs: { ...inputs, defaultCacheBehavior } } };
};

test.each<[string, Declarations, string]>([
  ["another folder", cdn({ "*": "open" }, "avatars/*"), 'the files under "avatars/"'],
  ["users' folders", cdn({ "*": "open" }, "users/*"), `every user's files under "users/"`],
  ["the whole bucket", cdn({ "*": "open" }), "every user's files"],
  ["some users' folders", cdn({ "*": "open" }, "users/a*"), `some users' private files under "users/a"`],
])("a grant of %s is followed through CloudFront to the public, in one row", (_, after, files) => {
  expect(diff({}, after)).toEqual([`${ANYONE} ${files} in bucket "media", through CloudFront.`]);
});

test("a folder that moves under a public path is a leak, though the CDN does not change", () => {
  const open = cdn({ "*": "open" }, "public/*");
  const moved = grants(allow("s3:PutObject", OWN.replace("users", "public")));
  expect(diff(open, { ...open, grants: moved })[0]).toContain(`${ANYONE} every user's files under "public/"`);
});

test("closing the default behaviour, as the upgrade from 0.1.0 does, is no change", () => {
  expect(diff(cdn({ "*": "open" }, "avatars/*"), cdn({ "/avatars/*": "open", "*": "locked" }, "avatars/*"))).toEqual(
    [],
  );
});

test("a function may rewrite any path, and a change to one cannot be judged", () => {
  const signed = cdn({ "*": "signed" });
  expect(diff(signed, withDefault(signed, { functionAssociations: [{ functionArn: "f" }] }))).toEqual([
    expect.stringMatching(/^unknown: .*handles requests/),
  ]);
});

test("a list of key groups that is unknown as a whole may be empty", () => {
  const signed = cdn({ "*": "signed" });
  expect(diff(signed, withDefault(signed, { trustedKeyGroups: UNKNOWN }))).toEqual([
    expect.stringContaining(ANYONE),
    expect.stringMatching(/^unknown: /),
  ]);
});

test("a policy that waits for a new distribution is read from its draft, and only then", () => {
  const read = (from: string[], document = UNKNOWN) => {
    const bucketPolicy = setting("Policy", { policy: document }, { from: { policy: from } });
    const preview = previewOf({}, { ...cdn({ "*": "open" }), bucketPolicy });
    const draft = policy(DENY_HTTP, cdnGrant("avatars/*", DISTRIBUTION_ARN_PLACEHOLDER));
    const { urn } = preview.steps.find((step) => step.urn.endsWith("::bucketPolicy"));
    return linesOf({ ...preview, diagnostics: [{ urn, severity: "info", message: `${DRAFT_HEADING}${draft}\n` }] });
  };
  expect(read(["distribution"])).toEqual([
    `${ANYONE} the files under "avatars/" in bucket "media", through CloudFront.`,
  ]);
  expect(read([]).at(-1)).toMatch(/^unknown: .*is not known until the deploy/);
  expect(read(["distribution"], "[secret]").at(-1)).toMatch(/^unknown: .*is secret/);
});

test("no change of behaviours or of the bucket's grant is called safe if it serves a file to someone new", () => {
  const PATHS = ["/a/*", "/a/b/*", "/users/*", "*.png", "/a/?.png", "/*"];
  const KEYS = ["a/x", "a/x.png", "a/b/x", "a/b/x.png", "users/1/x", "users/1/x.png", "x", "x.png"];
  const viewer = fc.constantFrom("open", "signed", "locked");
  const side = fc.record({
    ordered: fc.uniqueArray(fc.tuple(fc.constantFrom(...PATHS), viewer), { maxLength: 3, selector: ([path]) => path }),
    fallback: viewer,
    readable: fc.constantFrom("*", "a/*", "a/b/*", "*.png"),
  });
  const behaviorsOf = ({ ordered, fallback }: any): any => [...ordered, ["*", fallback]];
  const matches = (pattern: string, key: string) =>
    new RegExp(
      `^${pattern.replace(/^\//, "").replaceAll(".", "\\.").replaceAll("*", ".*").replaceAll("?", ".")}$`,
    ).test(key);
  const openness = (it: any, key: string) =>
    matches(it.readable, key)
      ? ["locked", "signed", "open"].indexOf(behaviorsOf(it).find(([path]) => matches(path, key))[1])
      : 0;

  const seen = { opened: 0, safe: 0 };
  fc.assert(
    fc.property(side, side, fc.constantFrom("ordered", "fallback", "readable"), (before, other, field) => {
      const after = { ...before, [field]: other[field] };
      const [old, next] = [before, after].map((it) => cdn(Object.fromEntries(behaviorsOf(it)), it.readable));
      const { safe } = diffPreview(previewOf(old, next));
      const opened = KEYS.find((key) => openness(after, key) > openness(before, key));
      if (opened) seen.opened++;
      if (safe) seen.safe++;
      if (safe) expect(opened).toBeUndefined();
    }),
    { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 400) },
  );
  expect(Math.min(seen.opened, seen.safe)).toBeGreaterThan(80);
});
