// The schemas of single settings that several features take.
import { z } from "zod";
import { checkedText, flag, matching } from "../../core/settings/schema";
import { decidesByPresence, decidesByValue } from "./check-args";
import { checkBucketName } from "./names";

const TAG_CHARACTERS = "\\p{L}\\p{Z}\\p{N}_.:/=+@-";
const MAX_TAGS = 50;

export const enabled = decidesByValue(flag.optional());
export const plainFlag = decidesByValue(flag.default(false));
export const offByDefault = flag.default(false);

export function givenOrNot(schema: z.ZodType<string>): z.ZodOptional<z.ZodType<string>> {
  return decidesByPresence(schema.optional());
}

export const bucketName = checkedText("a bucket's name", checkBucketName);

/** A record that is checked as one value, as opposed to a record of groups. */
export const tags: z.ZodType<Record<string, string>> = z.preprocess(
  (value) => value,
  z
    .record(
      matching(
        new RegExp(`^(?!aws:)[${TAG_CHARACTERS}]{1,128}$`, "iu"),
        'a tag name of up to 128 letters, digits, spaces and _.:/=+@- that does not begin with "aws:"',
      ),
      z.preprocess(
        (value) => (typeof value === "boolean" ? String(value) : value),
        matching(new RegExp(`^[${TAG_CHARACTERS}]{0,256}$`, "u"), "up to 256 letters, digits, spaces and _.:/=+@-"),
      ),
      "is not a map. Give names and values, such as { team: media }.",
    )
    .refine((all) => Object.keys(all).length <= MAX_TAGS, `has over the ${MAX_TAGS} tags that AWS allows. Remove some.`)
    .refine(
      (all) => new Set(Object.keys(all).map((name) => name.toLowerCase())).size === Object.keys(all).length,
      "has names that differ only in case, which IAM counts as one. Remove one of them.",
    ),
);

/** An ARN whose resource matches `resource`. The example shows the right form. */
export function arn(service: string, resource: string, what: string, example: string): z.ZodType<string> {
  return matching(
    new RegExp(`^arn:aws[a-z-]*:${service}:[a-z\\d-]*:(\\d{12}|aws):${resource}$`),
    `the ARN of ${what}, such as "arn:aws:${service}:${example}"`,
  );
}

export const keyArn = arn("kms", "key/[\\w-]+", "a key, not of its alias", "REGION:ACCOUNT:key/ID");
