// What the root stack needs around the component.
import * as pulumi from "@pulumi/pulumi";
import { isNestedTooDeeply } from "../core/text/nesting";
import type { BrowserUploadsArgs } from "./args";

/** Pulumi hands over lists and groups as JSON text. A prefix such as `{sub}/` only looks like it. */
function decode(value: string): unknown {
  if (!/^\s*[[{]/.test(value) || isNestedTooDeeply(value)) return value;
  try {
    return JSON.parse(value.trim());
  } catch {
    return value;
  }
}

/** Every key of the project's config, so that the component sees a misspelt one too. It checks them all. */
export function readStackConfig(): BrowserUploadsArgs {
  const namespace = `${pulumi.getProject()}:`;
  return Object.fromEntries(
    Object.entries(pulumi.runtime.allConfig())
      .filter(([key]) => key.startsWith(namespace))
      .map(([key, value]) => [key.slice(namespace.length), decode(value)]),
  );
}

/** The outputs that this set-up has, without Pulumi's own fields. */
export function stackOutputs(component: pulumi.ComponentResource): Record<string, pulumi.Output<unknown>> {
  return Object.fromEntries(
    Object.entries(component).filter(([key, value]) => key !== "urn" && pulumi.Output.isInstance(value)),
  );
}
