import { z } from "zod";
import { checkedText, listOf, strictGroup } from "../../core/settings/schema";
import { bucketArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { acceptChanges } from "../changes/refusal";
import * as folderField from "../folders/settings";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { UploadBucketPolicyArgs } from "./args";
import { extraStatements, readExtraPolicy } from "./extra-policy";

/** JSON text. Stack config hands over a document that was written as YAML already parsed. */
const extraPolicy: z.ZodType<string> = z.preprocess(
  (value) => (typeof value === "object" ? JSON.stringify(value) : value),
  checkedText("a policy document as JSON text", (json) => {
    readExtraPolicy(json);
    return json;
  }),
);

/** The settings that `UploadBucketPolicy` and `BrowserUploads` share. */
export const policyShape = {
  preventOverwrite: field.offByDefault,
  extraBucketPolicy: extraPolicy.optional(),
  forceDestroy: field.offByDefault,
  acceptChanges,
};

export const uploadBucketPolicySchema = z.object({
  ...policyShape,
  bucketName: field.bucketName,
  roles: listOf(
    strictGroup({
      roleArn: field.arn("iam", "role/[!-~]+", "a role", ":ACCOUNT:role/NAME"),
      permissions: folderField.permissions,
    }),
    "roles",
    0,
  ),
  distributionArn: field
    .arn("cloudfront", "distribution/\\w+", "a distribution", ":ACCOUNT:distribution/ID")
    .optional(),
  distributionPrefix: folderField.publicPrefix.optional(),
} satisfies ShapeOf<UploadBucketPolicyArgs>);

export type CheckedPolicy = Checked<UploadBucketPolicyArgs, z.output<z.ZodObject<typeof policyShape>>>;
export type CheckedUploadBucketPolicy = Checked<UploadBucketPolicyArgs, z.output<typeof uploadBucketPolicySchema>>;

/** What can be told before the bucket exists. The merged policy is checked again once it does. */
export function extraPolicyRules(
  settings: { extraBucketPolicy?: string; bucketName?: string },
  findings: Findings,
): void {
  findings.refuse(
    ["extraBucketPolicy"],
    () =>
      settings.extraBucketPolicy?.includes("\ufffd") &&
      "has garbled characters, so a Deny would not match what it names. If it comes from a file, save that as UTF-8.",
  );
  findings.check(["extraBucketPolicy"], () => {
    const json = settings.extraBucketPolicy;
    if (json === undefined) return;
    renderDocument("bucket policy", readExtraPolicy(json));
    const partition = /arn:([a-z-]+):s3:::/.exec(json)?.[1] ?? "aws";
    if (settings.bucketName) extraStatements(json, bucketArn(partition, settings.bucketName));
  });
}
