import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { canNameFolder, folderFor } from "../../core/folders/folder";
import { normalizePrefix, ownFolderPattern } from "../../core/folders/prefix";
import { prefixRelation } from "../../core/folders/role-separation";
import { bucketStatements } from "../../policies/bucket-policy";
import { folderStatements } from "../../policies/role-policy";
import { trustStatements } from "../../policies/trust-policy";
import { admits, isAllowed, sessionOf } from "../support/iam";

const SEEDED = { seed: 20261220, numRuns: 1000 };
const BUCKET = "arn:aws:s3:::b";
const ROLE = "arn:aws:iam::123456789012:role/r";
const ALL = ["write", "read", "list", "delete"] as const;
const OBJECT_ACTIONS = ["PutObject", "GetObject", "DeleteObject", "AbortMultipartUpload", "ListMultipartUploadParts"];

// Few and hostile pieces, so that near misses such as "1" and "1/2" come up often.
const name = fc
  .array(fc.constantFrom("1", "1", "2", "a", "A", "|", "/", "*", "?", ".", "$", "${", "}", "é"), { maxLength: 3 })
  .map((pieces) => pieces.join(""));
const issuer = fc.constantFrom(
  "https://t.auth0.com/",
  "https://id.example.com/realms/staff",
  "https://accounts.google.com",
);
const segment = fc.constantFrom("users", "1", "a", "{sub}", "{tag:org}");
const anyPrefix = fc.array(segment, { maxLength: 3 }).map((segments) => normalizePrefix(segments.join("/")));

function deployed(prefix, iss, trust = {}) {
  return {
    trust: trustStatements({
      principal: "provider",
      issuer: iss,
      audiences: ["client"],
      folders: [{ prefix }],
      ...trust,
    }),
    access: [
      ...folderStatements(BUCKET, ownFolderPattern(prefix, iss), [...ALL]),
      ...bucketStatements(BUCKET, [{ roleArn: ROLE, permissions: [...ALL] }], false),
    ],
  };
}

/** The actions with which the token's session reaches the key, a listing that would show it among them. */
function reach(access, token, key) {
  const context = sessionOf(token);
  const onObject = OBJECT_ACTIONS.filter((action) =>
    isAllowed(access, { action: `s3:${action}`, resource: `${BUCKET}/${key}`, principal: ROLE, context }),
  );
  const listed = Array.from({ length: key.length + 1 }, (_, end) => key.slice(0, end)).some((start) =>
    isAllowed(access, {
      action: "s3:ListBucket",
      resource: BUCKET,
      principal: ROLE,
      context: { ...context, "s3:prefix": start },
    }),
  );
  return [...onObject, ...(listed ? ["ListBucket"] : [])];
}

const folderOf = (prefix, token) => folderFor(prefix, { subject: token.sub, tags: token.tags });

describe("two callers that the trust policy admits", () => {
  test.each([
    ["subjects", "{sub}", (token) => token.sub],
    ["tenants", "{tag:org}", (token) => token.tags.org],
  ])("reach their own keys and never each other's, as different %s", (_, placeholder, distinction) => {
    const prefix = fc
      .tuple(anyPrefix, anyPrefix)
      .map(([before, after]) => normalizePrefix(`${before}${placeholder}/${after}`));
    const caller = fc.record({ sub: name, tags: fc.record({ org: name }) });
    fc.assert(
      fc.property(prefix, issuer, caller, caller, name, (prefix, iss, first, second, file) => {
        const { trust, access } = deployed(prefix, iss);
        const [owner, other] = [first, second].map((claims) => ({ ...claims, iss, aud: "client" }));
        fc.pre(distinction(owner) !== distinction(other) && admits(trust, owner) && admits(trust, other));
        const key = folderOf(prefix, owner) + file;
        expect(reach(access, owner, key)).toEqual([...OBJECT_ACTIONS, "ListBucket"]);
        expect(reach(access, other, key)).toEqual([]);
      }),
      { ...SEEDED, numRuns: 250 },
    );
  });

  test("user 12 cannot reach user 123's folder where the prefix has no closing slash", () => {
    const iss = "https://t.auth0.com/";
    const { access } = deployed(normalizePrefix("users/{sub}"), iss);
    expect(reach(access, { iss, aud: "client", sub: "12" }, "users/123/a.txt")).toEqual([]);
    expect(reach(access, { iss, aud: "client", sub: "123" }, "users/123/a.txt")).toContain("GetObject");
  });
});

describe("the trust policy", () => {
  const iss = "https://t.auth0.com/";

  test("admits exactly the subjects and tags that the client and the signer take as folder names", () => {
    const { trust } = deployed("{tag:org}/{sub}/", iss);
    fc.assert(
      fc.property(name, name, (sub, org) => {
        expect(admits(trust, { iss, aud: "client", sub, tags: { org } })).toBe(
          canNameFolder(sub) && canNameFolder(org),
        );
      }),
      SEEDED,
    );
  });

  test("takes audiences, subjects and required tags as text, whatever they hold", () => {
    fc.assert(
      fc.property(name, name, (listed, sent) => {
        const { trust } = deployed("", iss, {
          audiences: [listed],
          subjects: [listed],
          requiredTags: { group: listed },
        });
        const token = { iss, aud: listed, sub: listed, tags: { group: listed } };
        expect(admits(trust, token)).toBe(true);
        for (const change of [{ aud: sent }, { sub: sent }, { tags: { group: sent } }]) {
          expect(admits(trust, { ...token, ...change })).toBe(sent === listed);
        }
      }),
      SEEDED,
    );
  });

  test("refuses a token without the tag that the prefix uses, and one from the issuer without its slash", () => {
    const { trust } = deployed("{tag:org}/", iss);
    const token = { iss, aud: "client", sub: "a", tags: { org: "x" } };
    expect(admits(trust, token)).toBe(true);
    expect(admits(trust, { ...token, tags: undefined })).toBe(false);
    expect(admits(trust, { ...token, iss: "https://t.auth0.com" })).toBe(false);
  });
});

test("prefixes called apart share no key, and a shared key between nested ones is there by the settings alone", () => {
  const value = fc.constantFrom("users", "1", "a", "z");
  const caller = fc.record({ subject: value, tags: fc.record({ org: value }) });
  fc.assert(
    fc.property(anyPrefix, anyPrefix, caller, caller, (first, second, one, another) => {
      const overlap = (a, b) =>
        [folderFor(first, a), folderFor(second, b)].sort().reduce((x, y) => y.startsWith(x) as any);
      const relation = prefixRelation({ prefix: first, issuer: "i" }, { prefix: second, issuer: "i" });
      if (relation === "apart") expect(overlap(one, another)).toBe(false);
      if (relation === "nested") expect(overlap(one, one)).toBe(true);
    }),
    SEEDED,
  );
});
