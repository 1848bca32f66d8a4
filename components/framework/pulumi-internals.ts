// All that relies on more than Pulumi documents. test/components/pulumi-internals.test.ts fails if Pulumi drops any.
import * as pulumi from "@pulumi/pulumi";
import * as state from "@pulumi/pulumi/runtime/state";

/** What the module has, but leaves out of its types. */
interface State {
  getStore(): { supportsTransforms: boolean; supportsResourceHooks: boolean };
}

/**
 * Whether the engine can call back into the program, as transforms and hooks need. Pulumi has no public way to ask.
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
