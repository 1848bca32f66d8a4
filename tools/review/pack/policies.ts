// Fits the rules to CrossGuard.
import type { PolicyResource, ReportViolation, ResourceValidationPolicy, StackValidationPolicy } from "@pulumi/policy";
import { kindOf, type Resource } from "../model/resource";
import { worldOf } from "../model/world-of";
import { named } from "../text";
import { block, type Props, unique } from "../values";
import { BUCKET_RULES } from "./bucket-rules";
import { CDN_RULES } from "./cdn-rules";
import { ROLE_RULES } from "./role-rules";
import type { Rule } from "./rule";
import { SETTING_RULES } from "./setting-rules";
import { SIGN_IN_RULES } from "./sign-in-rules";

export const RULES: Rule[] = [...SIGN_IN_RULES, ...ROLE_RULES, ...BUCKET_RULES, ...CDN_RULES, ...SETTING_RULES];

/** CrossGuard's proxy throws at an unknown value, which would skip a rule for the whole stack. Descriptors pass it. */
function unproxied(props: Props): Props {
  return Object.fromEntries(
    Object.entries(Object.getOwnPropertyDescriptors(props)).map(([prop, { value }]) => [prop, value]),
  );
}

function resourceOf({ urn, type, name, props, propertyDependencies }: PolicyResource, inputs: Props): Resource {
  const dependencies = Object.entries(propertyDependencies).map(([prop, from]) => [prop, from.map((it) => it.urn)]);
  return {
    urn,
    type,
    kind: kindOf(type),
    name,
    inputs,
    outputs: unproxied(props),
    dependencies: Object.fromEntries(dependencies),
  };
}

function enforce(rule: Rule, resources: Resource[], exempt: Props, report: ReportViolation): void {
  const reports = rule.check(worldOf(resources)).flatMap(({ resource: { urn, name }, message }) => {
    const key = [urn, name].find((candidate) => Object.hasOwn(exempt, candidate));
    const reason = key === undefined ? undefined : exempt[key];
    if (typeof reason === "string" && reason.trim() !== "") return [];
    const unexplained = key === undefined ? "" : ` The exemption of ${named(key)} needs a reason.`;
    return [JSON.stringify([message + unexplained, urn])];
  });
  for (const entry of unique(reports)) report(...(JSON.parse(entry) as [string, string]));
}

export function createPolicies(): (ResourceValidationPolicy & StackValidationPolicy)[] {
  // The rules span resources, but a stack validation sees only outputs, which in a preview are stale or unknown.
  const inputsByUrn = new Map<string, Props>();
  return RULES.map((rule) => ({
    name: rule.name,
    description: rule.description,
    ...(rule.advisory && { enforcementLevel: "advisory" }),
    configSchema: {
      properties: {
        exempt: {
          description: "For a resource's name or URN, the reason why this rule does not apply to it.",
          type: "object",
          additionalProperties: { type: "string" },
        },
      },
    },
    validateResource({ urn, props }): void {
      inputsByUrn.set(urn, unproxied(props));
    },
    validateStack({ resources, getConfig }, report): void {
      // A resource that the program only reads has no inputs, and is not the stack's to fix.
      const managed = resources.flatMap((resource) => {
        const inputs = inputsByUrn.get(resource.urn);
        return inputs ? [resourceOf(resource, inputs)] : [];
      });
      enforce(rule, managed, block(getConfig<Props>().exempt), report);
    },
  }));
}
