import { unknownCheckingProxy } from "@pulumi/policy/proxy";
import { createPolicies } from "../../../tools/review/pack/policies";
import { UNKNOWN } from "./support";

/** Calls the policies as the engine does: each resource's inputs first, then the stack, with outputs alone. */
export function violationsIn(states: any[], config: Record<string, object> = {}) {
  const resources = states.map(({ urn, type, name, outputs, propertyDependencies }) => ({
    urn,
    type,
    name,
    props: unknownCheckingProxy({ id: UNKNOWN, ...outputs }),
    propertyDependencies: Object.fromEntries(
      Object.entries<string[]>(propertyDependencies).map(([prop, urns]) => [prop, urns.map((it) => ({ urn: it }))]),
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
