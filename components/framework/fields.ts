// The schema of each single setting.
import { createPublicKey, type KeyObject } from "node:crypto";
import { z } from "zod";
import { DEFAULT_PERMISSIONS, Permission } from "../../core/config/permissions";
import { normalizePrefix } from "../../core/folders/prefix";
import { InvalidValue, quote } from "../../core/settings/problems";
import { checkedText, integer, matching, oneOf, setOf } from "../../core/settings/schema";
import { readExtraPolicy } from "../../policies/extra-policy";
import { checkBucketName } from "./names";

const TAG_CHARACTERS = "\\p{L}\\p{Z}\\p{N}_.:/=+@-";
const MAX_TAGS = 50;

export const days = integer(1, 36_500);
export const sessionSeconds = integer(900, 43_200).default(3600);
export const permissions = setOf(oneOf(Object.values(Permission)), "permissions").default(DEFAULT_PERMISSIONS);
export const prefix = checkedText('a prefix such as "users/{sub}/"', normalizePrefix);
export const bucketName = checkedText("a bucket's name", checkBucketName);
export const identifier = (what: string): z.ZodType<string> => matching(/^.{1,255}$/, `${what} of 1 to 255 characters`);

export const publicPrefix = matching(
  /^([\w-][\w.-]*\/)*[\w-][\w.-]*\/?$/,
  'a fixed folder of letters, digits, dots and hyphens, such as "avatars/"',
).transform((value) => value.replace(/\/?$/, "/"));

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
export const policyArn = arn("iam", "policy/[!-~]+", "a managed policy", ":ACCOUNT:policy/NAME");

/** JSON text. Stack config hands over a document that was written as YAML already parsed. */
export const extraPolicy: z.ZodType<string> = z.preprocess(
  (value) => (typeof value === "object" ? JSON.stringify(value) : value),
  checkedText("a policy document as JSON text", (json) => {
    readExtraPolicy(json);
    return json;
  }),
);

function readPublicKey(pem: string): KeyObject {
  try {
    return createPublicKey(pem.replace(/\\n|\r\n?/g, "\n").replace(/^[ \t]+/gm, ""));
  } catch {
    throw new InvalidValue('is not a PEM public key. Give the output of "openssl pkey -in private.pem -pubout".');
  }
}

/** In the form that CloudFront reads back, since any other would replace the key on every update. */
export const publicKeyPem = checkedText("a PEM public key", (pem) => {
  if (pem.includes("PRIVATE KEY")) {
    throw new InvalidValue('is a private key. Keep that secret, and give the output of "openssl pkey -pubout".');
  }
  const key = readPublicKey(pem);
  const { modulusLength, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (!(key.asymmetricKeyType === "rsa" && modulusLength === 2048) && namedCurve !== "prime256v1") {
    const kind = quote(`${key.asymmetricKeyType} ${modulusLength ?? namedCurve ?? ""}`.trim());
    throw new InvalidValue(`is a key of kind ${kind}. CloudFront takes RSA 2048 or ECDSA P-256: make one of those.`);
  }
  return key.export({ type: "spki", format: "pem" }).toString();
});
