import * as pulumi from "@pulumi/pulumi";
import { MockMonitor } from "@pulumi/pulumi/runtime/mocks";
import { waitFor } from "./gate";

/**
 * Options for the bucket and whatever protects it. Without them a destroy would strip the protection, and then fail
 * on the full bucket. `protect` would fail previews.
 */
export function retainedUnless(
  forceDestroy: pulumi.Input<boolean>,
  parent: pulumi.Resource,
): pulumi.CustomResourceOptions {
  if (typeof forceDestroy === "boolean") return { parent, retainOnDelete: !forceDestroy };

  // The option takes no output, so a transform sets it once the value is known. Pulumi's mocks run no transforms.
  let retainOnDelete = true;
  const known = pulumi.output(forceDestroy).apply((force) => {
    retainOnDelete = !force;
  });
  const transform: pulumi.ResourceTransform = ({ props, opts }) => ({ props, opts: { ...opts, retainOnDelete } });
  const transforms = pulumi.runtime.getMonitor() instanceof MockMonitor ? [] : [transform];
  waitFor(parent, [known]);
  return { parent, retainOnDelete, transforms };
}
