// AWS picks the ARN of a key or a distribution, so a policy that names a new one is unknown in the preview.
// The component logs such a policy with a placeholder for the ARN, and the review reads it from there.

export const KEY_ARN_PLACEHOLDER = "{keyArn}";
export const DISTRIBUTION_ARN_PLACEHOLDER = "{distributionArn}";

/** Comes before the policy's JSON, in a message that is logged on the policy's resource. */
export const DRAFT_HEADING = "This policy names an ARN that AWS has yet to pick. It will be: ";
