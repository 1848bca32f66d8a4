// Some checks end only after the constructor has returned. Until they pass, a component must create nothing.
//
// When a resource's input fails, Pulumi never settles that resource's outputs, and an inline program that waits for
// them hangs. So each resource and each output waits for the checks itself, and a failure reaches all of them.
import * as pulumi from "@pulumi/pulumi";
import { settled } from "./pulumi-internals";

const gates = new WeakMap<pulumi.Resource, Promise<unknown>>();

const passGateDown: pulumi.ResourceTransformation = ({ resource, type, props, opts }) => {
  const gate = opts.parent && gates.get(opts.parent);
  if (!gate) return undefined;
  gates.set(resource, gate);
  // A resource with an ID is only read, and a check may be waiting for it.
  const dependsOn = type.startsWith("aws:") && opts.id === undefined && gate.then(() => opts.dependsOn ?? []);
  return dependsOn ? { props, opts: { ...opts, dependsOn: dependsOn as Promise<pulumi.Resource[]> } } : undefined;
};

/** Options for a component that will call `waitFor`. */
export function gated(opts: pulumi.ComponentResourceOptions): pulumi.ComponentResourceOptions {
  return { ...opts, transformations: [...(opts.transformations ?? []), passGateDown] };
}

/** Holds back whatever the component declares from now on. A check on a value that a preview lacks holds nothing. */
export function waitFor(component: pulumi.Resource, checks: (pulumi.Output<unknown> | Promise<unknown>)[]): void {
  if (checks.length === 0) return;
  gates.set(
    component,
    Promise.all([gates.get(component), ...checks.map((it) => (it instanceof Promise ? it : settled(it)))]),
  );
}

/** The value, or nothing if a check fails. A component whose own input failed would never finish registering. */
export async function ifPassed<T>(component: pulumi.Resource, value: T): Promise<T | undefined> {
  const [gate] = await Promise.allSettled([gates.get(component)]);
  return gate.status === "fulfilled" ? value : undefined;
}

/** Puts the outputs behind the component's checks, and leaves out those that this set-up lacks. */
export function heldOutputs(component: pulumi.Resource, outputs: object): pulumi.Inputs {
  const gate = gates.get(component);
  const passed = gate && pulumi.output(gate.then(() => true));
  const present = Object.entries(outputs).filter(([, value]) => value !== undefined);
  return Object.fromEntries(present.map(([key, value]) => [key, passed ? passed.apply(() => value) : value]));
}
