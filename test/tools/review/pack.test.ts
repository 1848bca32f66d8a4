import { describe, expect, test } from "vitest";
import main from "../../../package.json";
import pack from "../../../policy-pack/package.json";
import { RULES } from "../../../tools/review/pack/policies";
import { CASES } from "./pack-cases";
import { violationsIn } from "./pack-support";
import { allow, BUCKET, type Declarations, grants, role, stackWith, statesOf, trust, UNKNOWN } from "./support";

const violations = (overrides: Declarations, config = {}) => violationsIn(statesOf(stackWith(overrides)), config);

describe.each(RULES.map(({ name }) => name))("%s", (rule) => {
  test.each(CASES[rule].passes)("passes %s", (_, overrides) => {
    expect(violations(overrides)).toEqual([]);
  });

  test.each(CASES[rule].fails)("fails %s, and says the fix", (_, overrides, blamed, fix) => {
    const found = violations(overrides);
    expect(found).toEqual([expect.stringContaining(`${rule} on ${blamed}: `)]);
    expect(found[0]).toContain(fix);
  });
});

test("a role is known to be for web identities before its trust policy is", () => {
  const unknownTrust = { ...role(trust(), { assumeRolePolicy: UNKNOWN }), from: { assumeRolePolicy: ["provider"] } };
  expect(violations({ role: unknownTrust, grants: grants(allow("*")) })).toContainEqual(
    expect.stringMatching(/^no-wildcard-actions on grants/),
  );
});

test("an exemption covers one resource and one rule, and needs a reason", () => {
  const shared = grants(allow("s3:*", `${BUCKET}/*`));
  const exempting = (reason: string) =>
    violations({ grants: shared, more: shared }, { "users-kept-apart": { exempt: { grants: reason } } });
  expect(exempting("One team shares it.").map((line) => line.split(":")[0])).toEqual([
    "no-wildcard-actions on grants",
    "no-wildcard-actions on more",
    "users-kept-apart on more",
  ]);
  expect(exempting(" ")).toContainEqual(expect.stringContaining('The exemption of "grants" needs a reason.'));
});

test("the pack reports the package's version", () => {
  expect(pack.version).toBe(main.version);
});
