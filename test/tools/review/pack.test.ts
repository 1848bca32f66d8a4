import { unknownCheckingProxy } from "@pulumi/policy/proxy";
import { describe, expect, test } from "vitest";
import main from "../../../package.json";
import pack from "../../../policy-pack/package.json";
import { createPolicies, RULES } from "../../../tools/review/pack/policies";
import { CASES } from "./pack-cases";
import { allow, BUCKET, type Declarations, grants, role, stackWith, statesOf, trust, UNKNOWN } from "./support";

/** Calls the policies as the engine does: each resource's inputs first, then the stack, with outputs alone. */
function violations(overrides: Declarations, config: Record<string, object> = {}) {
  const states = statesOf(stackWith(overrides));
  const resources = states.map(({ urn, type, name, outputs, propertyDependencies }) => ({
    urn,
    type,
    name,
    props: unknownCheckingProxy({ id: UNKNOWN, ...outputs }),
    propertyDependencies: Object.fromEntries(
      Object.entries(propertyDependencies).map(([prop, urns]) => [prop, urns.map((it) => ({ urn: it }))]),
    ),
  }));
  const found: string[] = [];
  for (const { name, validateResource, validateStack } of createPolicies() as any[]) {
    for (const { urn, inputs } of states) validateResource({ urn, props: unknownCheckingProxy(inputs) });
    validateStack({ resources, getConfig: () => config[name] ?? {} }, (message: string, urn: string) =>
      found.push(`${name} on ${urn.split("::").at(-1)}: ${message}`),
    );
  }
  return found;
}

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
