// All that relies on more than Pulumi documents. test/components/pulumi-internals.test.ts fails if Pulumi drops any.
import * as pulumi from "@pulumi/pulumi";
import type { InvokeResponse } from "@pulumi/pulumi/proto/provider_pb";
import { ResourceInvokeRequest } from "@pulumi/pulumi/proto/resource_pb";
import { allAliases } from "@pulumi/pulumi/resource";
import * as state from "@pulumi/pulumi/runtime/state";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";

/** What the module has, but leaves out of its types. */
interface State {
  getStore(): {
    supportsTransforms: boolean;
    supportsResourceHooks: boolean;
    settings: { options: { organization?: string } };
  };
}

/** What a resource has, but leaves out of its type. */
interface Lineage {
  __name: string;
  __pulumiType: string;
  __parentResource?: pulumi.Resource;
  __aliases?: pulumi.Input<string>[];
}

/** The organisation of every stack in a backend that is not Pulumi Cloud. */
const NO_ORGANIZATION = "organization";

/**
 * Whether the engine can call back into the program, as transforms need. Pulumi has no public way to ask.
 * It throws where the feature is missing, and hangs where a monitor claims the feature but lacks the method.
 */
export function engineCallsBack(): boolean {
  const { supportsTransforms, supportsResourceHooks } = (state as unknown as State).getStore();
  return supportsTransforms && supportsResourceHooks && pulumi.runtime.getMonitor()?.registerResourceHook !== undefined;
}

/** Stands for this run of the program, even where one process has several. */
export function currentRun(): object | undefined {
  return pulumi.runtime.getMonitor();
}

let wholeProcess: object | undefined;

/** For a provider's process. It serves one run, in which each component gets a monitor of its own. */
export function serveOneRun(): void {
  wholeProcess = {};
}

/** A function that creates its value once in each run of the program. */
export function oncePerRun<T>(create: () => T): () => T {
  const values = new WeakMap<object, T>();
  return () => {
    const run = wholeProcess ?? currentRun() ?? {};
    if (!values.has(run)) values.set(run, create());
    return values.get(run) as T;
  };
}

/** Whether a unit test runs the program, so that there is no engine and no state. */
export function isMocked(): boolean {
  const monitor = pulumi.runtime.getMonitor();
  return !monitor || "mocks" in monitor;
}

/** As `pulumi.getOrganization`, which throws where a language host names none. */
export function organization(): string {
  return (state as unknown as State).getStore().settings.options.organization || NO_ORGANIZATION;
}

/**
 * The outputs of the wanted resources in this stack's last checkpoint, with secrets as plain values. No SDK wraps this
 * function of the engine. `pulumi.runtime.invoke` would decode every resource, and look up each one that they refer to.
 */
export async function readResourceOutputs(
  isWanted: (urn: string) => boolean,
): Promise<[urn: string, outputs: object][]> {
  // The older layout of a self-managed backend takes no full name.
  const path = organization() === NO_ORGANIZATION ? [] : [organization(), pulumi.getProject()];
  const request = new ResourceInvokeRequest()
    .setTok("pulumi:pulumi:readStackResourceOutputs")
    .setArgs(Struct.fromJavaScript({ stackName: [...path, pulumi.getStack()].join("/") }));
  const monitor = pulumi.runtime.getMonitor();
  if (!monitor) throw new Error("no engine is running.");
  const response = await new Promise<InvokeResponse>((resolve, reject) =>
    monitor.invoke(request, (error, answer) => (error ? reject(error) : resolve(answer))),
  );
  const byUrn = response.getReturn()?.getFieldsMap().get("outputs")?.getStructValue()?.getFieldsMap();
  if (!byUrn) throw new Error("the engine's answer lists no resources.");
  return [...byUrn.keys()].filter(isWanted).map((urn) => {
    const text = JSON.stringify(byUrn.get(urn)?.toJavaScript());
    return [urn, JSON.parse(text, (_, value) => pulumi.runtime.unwrapRpcSecret(value)).outputs ?? {}];
  });
}

/** The URNs that a resource had before, by its own aliases and those of its parents. */
export function aliasUrns(resource: pulumi.Resource): pulumi.Input<string>[] {
  const { __name, __pulumiType, __parentResource: parent, __aliases: own = [] } = resource as unknown as Lineage;
  const inherited = parent ? aliasUrns(parent) : [];
  if (inherited.length === 0) return own;
  return allAliases(
    own,
    __name,
    __pulumiType,
    { __aliases: inherited } as never,
    (parent as unknown as Lineage).__name,
  );
}

/** An output that a preview does not know. Publicly, only a resource can make one. */
export function unknownOutput<T>(): pulumi.Output<T> {
  return pulumi.output(pulumi.unknown) as pulumi.Output<unknown> as pulumi.Output<T>;
}

/** Ends once the output has its value, is found to be unknown, or fails. `apply` would never run on an unknown one. */
export function settled(output: pulumi.Output<unknown>): Promise<unknown> {
  return pulumi.isSecret(output);
}

/** An error that Pulumi prints once, as it is, and without a stack trace. */
export function finalError(message: string): pulumi.RunError {
  return Object.defineProperties(new pulumi.RunError(message), {
    // Each resource and output that a late failure reaches would put "error serializing property" in front.
    message: { get: () => message, set: () => {} },
    // The runner formats the stack even so, and Node 20 takes many seconds over the frames of Pulumi's source maps.
    stack: { value: message },
  });
}

/**
 * In a preview, puts off each look-up that uses one of the inputs' dependencies whose URN matches. Pulumi does that
 * for a resource with no ID yet, but from another language a dependency arrives as a bare URN.
 */
export async function deferLookUps(inputs: pulumi.Inputs, urnPattern: RegExp): Promise<void> {
  if (!pulumi.runtime.isDryRun()) return;
  for (const resource of await pulumi.getAllResources(pulumi.output(inputs))) {
    const urn = await new Promise<string>((resolve) => resource.urn.apply(resolve));
    if (urnPattern.test(urn)) Object.assign(resource, { id: unknownOutput() });
  }
}

/**
 * Pulumi's runner inspects a failed output's error, in colour. Node 20 then loops for 20 seconds on a stack line such as
 * node_modules/@pulumi/output.ts, which Pulumi's source maps give: a scope with no package under it.
 */
export function mendSourceMapFrames(error: unknown): void {
  if (error instanceof Error) error.stack = error.stack?.replace(/(?<=node_modules\/@pulumi\/)(?=\w+\.ts)/g, "pulumi/");
}
