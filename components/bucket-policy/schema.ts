import { z } from "zod";
import { checkedText, listOf, strictGroup } from "../../core/settings/schema";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { UploadBucketPolicyArgs } from "./args";
import { readExtraPolicy } from "./extra-policy";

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
};

export const uploadBucketPolicySchema = z.object({
  ...policyShape,
  bucketName: field.bucketName,
  roles: listOf(
    strictGroup({
      roleArn: field.arn("iam", "role/[!-~]+", "a role", ":ACCOUNT:role/NAME"),
      permissions: field.permissions,
    }),
    "roles",
    0,
  ),
  distributionArn: field
    .arn("cloudfront", "distribution/\\w+", "a distribution", ":ACCOUNT:distribution/ID")
    .optional(),
  distributionPrefix: field.publicPrefix.optional(),
} satisfies ShapeOf<UploadBucketPolicyArgs>);

export type CheckedPolicy = Checked<UploadBucketPolicyArgs, z.output<z.ZodObject<typeof policyShape>>>;
export type CheckedUploadBucketPolicy = Checked<UploadBucketPolicyArgs, z.output<typeof uploadBucketPolicySchema>>;
