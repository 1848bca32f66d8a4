// Some checks end only after the constructor has returned. Until they pass, a component must create nothing.
//
// When a resource's input fails, Pulumi never settles that resource's outputs, and an inline program that waits for
// them hangs. So each resource and each output waits for the checks itself, and a failure reaches all of them.
import * as pulumi from "@pulumi/pulumi";

const gates = new WeakMap<pulumi.Resource, Promise<unknown>>();

const passGateDown: pulumi.ResourceTransformation = ({ resource, type, props, opts }) => {
  const gate = opts.parent && gates.get(opts.parent);
  if (!gate) return undefined;
  gates.set(resource, gate);
  const dependsOn = type.startsWith("aws:") && gate.then(() => opts.dependsOn ?? []);
  return dependsOn ? { props, opts: { ...opts, dependsOn: dependsOn as Promise<pulumi.Resource[]> } } : undefined;
};

/** Options for a component that will call `waitFor`. */
export function gated(opts: pulumi.ComponentResourceOptions): pulumi.ComponentResourceOptions {
  return { ...opts, transformations: [...(opts.transformations ?? []), passGateDown] };
}

/** Holds back whatever the component declares from now on. A check on a value that a preview lacks holds nothing. */
export function waitFor(component: pulumi.Resource, checks: pulumi.Output<unknown>[]): void {
  if (checks.length === 0) return;
  // `isSecret` is the public way to await an output that may be unknown.
  gates.set(component, Promise.all([gates.get(component), ...checks.map((check) => pulumi.isSecret(check))]));
}

/** The value, or nothing if a check fails. A component whose own input failed would never finish registering. */
export async function ifPassed<T>(component: pulumi.Resource, value: T): Promise<T | undefined> {
  const [gate] = await Promise.allSettled([gates.get(component)]);
  return gate.status === "fulfilled" ? value : undefined;
}

/** A component's outputs, without Pulumi's own fields. */
export function outputFields(component: pulumi.ComponentResource): [string, pulumi.Output<unknown>][] {
  return Object.entries(component).filter(([key, value]) => key !== "urn" && pulumi.Output.isInstance(value));
}

/** Puts the component's output fields behind its checks, and returns them for `registerOutputs`. */
export function heldOutputs(component: pulumi.ComponentResource): pulumi.Inputs {
  const gate = gates.get(component);
  const fields = outputFields(component);
  if (!gate) return Object.fromEntries(fields);
  const passed = pulumi.output(gate.then(() => true));
  const held = Object.fromEntries(fields.map(([key, value]) => [key, passed.apply(() => value)]));
  Object.assign(component, held);
  return held;
}
