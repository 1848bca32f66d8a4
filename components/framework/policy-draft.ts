import * as pulumi from "@pulumi/pulumi";
import { DRAFT_HEADING } from "../../core/review/policy-draft";
import { knownValue } from "./derive";

/**
 * A preview does not know a policy that names a new key or distribution. This logs it with a placeholder for that
 * ARN, so that a reviewer and `dropbucket diff` can read it all the same.
 */
export function showDraft(
  policy: pulumi.Resource,
  document: pulumi.Input<string>,
  draft: () => pulumi.Input<string>,
): void {
  if (!pulumi.runtime.isDryRun()) return;
  const text = pulumi.output(draft());
  text.apply(async (known) => {
    if ((await knownValue(document)) !== undefined || (await pulumi.isSecret(text))) return;
    await pulumi.log.info(DRAFT_HEADING + known, policy);
  });
}
