// The one reader of a saved clientConfig. The page makes do with lighter checks, since it carries no zod.
import { z } from "zod";
import { normalizePrefix } from "../folders/prefix";
import { InvalidValue, quote } from "../settings/problems";
import { checkedText, flag, integer, matching, oneOf, setOf, text } from "../settings/schema";
import { OBJECT } from "../signer/fields";
import type { ClientConfig } from "./client-config";
import { CLIENT_FEATURES } from "./features";
import { Permission } from "./permissions";

function checkFeature(feature: string): string {
  if (CLIENT_FEATURES.includes(feature)) return feature;
  throw new InvalidValue(`${quote(feature)} is a feature that this version lacks. Update dropbucket.`);
}

/** Ignores unknown fields, which a later version may add, but not a known one that is misspelt. */
function group<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const plain = (key: string): string => key.toLowerCase().replace(/[\s_-]|s\s*$/g, "");
  const known = Object.keys(shape);
  const object = z.object(shape, {
    error: `is not an object with the keys ${known.join(", ")}. Use the stack's clientConfig output.`,
  });
  return z.preprocess((value, context) => {
    if (!OBJECT.is(value)) return value;
    for (const key of Object.keys(value)) {
      const meant = known.find((name) => name !== key && plain(name) === plain(key));
      if (meant) context.addIssue(`${quote(key)} would be ignored. Did you mean "${meant}"?`);
    }
    return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null));
  }, object);
}

const prefix = checkedText('a prefix such as "users/{sub}/"', normalizePrefix);
const permissions = setOf(oneOf(Object.values(Permission)), "permissions");
const limits = {
  maxFileBytes: integer(1, Number.MAX_SAFE_INTEGER).optional(),
  contentTypes: setOf(text("a content type"), "content types").optional(),
};
const kind = group({ prefix, permissions, ...limits, cacheControl: text("a Cache-Control value").optional() });

/** `checkUrl` judges each URL that a token or a signature would be sent to. */
export function clientConfigSchema(checkUrl: (url: string) => string): z.ZodType<ClientConfig> {
  const endpoint = checkedText("a URL", checkUrl).optional();
  return group({
    version: integer(1, 1000).default(1),
    region: matching(/^[a-z]+(-[a-z]+)+-\d+$/, 'a region such as "eu-west-1"'),
    bucket: matching(/^[a-z\d][a-z\d.-]{1,61}[a-z\d]$/, "the bucket's name, not its ARN or URL"),
    roleArn: matching(/^arn:[a-z-]+:iam::\d{12}:role\/[!-~]+$/, "an IAM role's ARN").optional(),
    issuer: text("the tokens' iss").optional(),
    prefix,
    permissions: permissions.optional(),
    hostSuffix: matching(/^[a-z\d-]+(\.[a-z\d-]+)+$/, 'a host suffix such as "amazonaws.com"').optional(),
    sessionSeconds: integer(900, 43_200).optional(),
    requires: setOf(checkedText("a feature's name", checkFeature), "features", 0).optional(),
    preventOverwrite: flag.optional(),
    accelerate: flag.optional(),
    signer: group({
      url: checkedText("the signer's URL or path", (url) => (/^\/(?![/\\])/.test(url) ? url : checkUrl(url))),
      ...limits,
    }).optional(),
    cdn: group({ url: text("the distribution's URL"), publicPrefix: prefix.optional() }).optional(),
    kinds: z
      .record(z.string(), kind, "is not an object with an entry for each kind. Use the stack's clientConfig output.")
      .optional(),
    malwareScan: group({ allowUnscanned: flag.default(false) }).optional(),
    endpoints: group({ s3: endpoint, sts: endpoint }).optional(),
  }).refine(
    (config) => config.roleArn || config.signer,
    "has neither roleArn nor signer, so nobody can sign in. Add one.",
  );
}
