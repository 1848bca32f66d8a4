import type * as pulumi from "@pulumi/pulumi";
import { knownValue } from "./derive";
import { engineCallsBack } from "./pulumi-internals";

/**
 * Options for the bucket and whatever protects it. Without them a destroy would strip the protection, and then fail
 * on the full bucket. `protect` would fail previews.
 */
export function retainedUnless(
  forceDestroy: pulumi.Input<boolean>,
  parent: pulumi.Resource,
): pulumi.CustomResourceOptions {
  if (typeof forceDestroy === "boolean") return { parent, retainOnDelete: !forceDestroy };

  // The option takes no output, so a transform sets it once the value is known.
  const transform: pulumi.ResourceTransform = async ({ props, opts }) => ({
    props,
    opts: { ...opts, retainOnDelete: !(await knownValue(forceDestroy)) },
  });
  return { parent, retainOnDelete: true, transforms: engineCallsBack() ? [transform] : [] };
}
