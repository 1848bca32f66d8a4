// Finds the clientConfig in what a user saved, and checks each field that goes into a request.
import { z } from "zod";
import type { ClientConfig } from "../../core/config/client-config";
import { Permission } from "../../core/config/permissions";
import { normalizePrefix } from "../../core/folders/prefix";
import { InvalidValue, quote, suggest } from "../../core/settings/problems";
import { checkedText, flag, integer, matching, oneOf, parse, setOf, text } from "../../core/settings/schema";
import { invalidSettings, isRecord } from "./documents";
import { checkPrivateUrl } from "./urls";

const FEATURES = ["signer", "preventOverwrite"];
const HOW_TO_SAVE = 'Save the output of "pulumi stack output --json".';

function checkFeature(feature: string): string {
  if (FEATURES.includes(feature)) return feature;
  throw new InvalidValue(`${quote(feature)} is a feature that this version lacks. Update dropbucket.`);
}

/** Ignores unknown fields, which a later version may add, but not a known one that is misspelt. */
function group<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const plain = (key: string): string => key.toLowerCase().replace(/[\s_-]|s\s*$/g, "");
  const known = Object.keys(shape);
  const object = z.object(shape, { error: `is not an object with the keys ${known.join(", ")}. ${HOW_TO_SAVE}` });
  return z.preprocess((value, context) => {
    if (!isRecord(value)) return value;
    for (const key of Object.keys(value)) {
      const meant = known.find((name) => name !== key && plain(name) === plain(key));
      if (meant) context.addIssue(`${quote(key)} would be ignored. Did you mean "${meant}"?`);
    }
    return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null));
  }, object);
}

const endpoint = checkedText("a URL", checkPrivateUrl).optional();

const configSchema: z.ZodType<ClientConfig> = group({
  version: integer(1, 1000).default(1),
  region: matching(/^[a-z]+(-[a-z]+)+-\d+$/, 'a region such as "eu-west-1"'),
  bucket: matching(/^[a-z\d][a-z\d.-]{1,61}[a-z\d]$/, "the bucket's name, not its ARN or URL"),
  roleArn: matching(/^arn:[a-z-]+:iam::\d{12}:role\/[!-~]+$/, "an IAM role's ARN").optional(),
  issuer: text("the tokens' iss").optional(),
  prefix: checkedText('a prefix such as "users/{sub}/"', normalizePrefix),
  permissions: setOf(oneOf(Object.values(Permission)), "permissions").optional(),
  hostSuffix: matching(/^[a-z\d-]+(\.[a-z\d-]+)+$/, 'a host suffix such as "amazonaws.com"').optional(),
  sessionSeconds: integer(900, 43_200).optional(),
  requires: setOf(checkedText("a feature's name", checkFeature), "features", 0).optional(),
  preventOverwrite: flag.optional(),
  accelerate: flag.optional(),
  signer: group({
    url: checkedText("the signer's URL or path", (url) => (/^\/(?![/\\])/.test(url) ? url : checkPrivateUrl(url))),
    maxFileBytes: integer(1, Number.MAX_SAFE_INTEGER).optional(),
    contentTypes: setOf(text("a content type"), "content types").optional(),
  }).optional(),
  endpoints: group({ s3: endpoint, sts: endpoint }).optional(),
}).refine(
  (config) => config.roleArn || config.signer,
  "has neither roleArn nor signer, so nobody can sign in. Add one.",
);

/** An output as tools hand it over: as it is, as JSON in a string, or as `{ value }`. */
function opened(output: unknown): unknown {
  if (isRecord(output) && "value" in output) return opened(output.value);
  if (output === "[secret]") throw new InvalidValue("hides the config as a secret. Save it with --show-secrets.");
  try {
    return typeof output === "string" ? JSON.parse(output) : output;
  } catch {
    return output;
  }
}

function outputsOfRole(outputs: Record<string, unknown>, role: string): Record<string, unknown> {
  const roles = opened(outputs.roles);
  if (!isRecord(roles) || Object.keys(roles).length === 0) {
    throw new InvalidValue("has no additional roles. Leave out --role, or give all of the stack's outputs.");
  }
  const found = Object.hasOwn(roles, role) ? roles[role] : undefined;
  if (isRecord(found)) return found;
  throw new InvalidValue(`has no role ${quote(role)}. ${suggest(role, Object.keys(roles))}`);
}

/** The config in a stack's outputs, or in a file of its own. `role` picks one of `additionalRoles`. */
export function clientConfigIn(document: unknown, role?: string): ClientConfig {
  const whole = opened(document);
  if (!isRecord(whole)) throw new InvalidValue(`is neither a clientConfig nor a stack's outputs. ${HOW_TO_SAVE}`);
  const outputs = role === undefined ? whole : outputsOfRole(whole, role);
  const found = "clientConfig" in outputs ? opened(outputs.clientConfig) : outputs;
  if (found === outputs && !Object.keys(outputs).some((key) => /^\s*(bucket|prefix)\s*$/i.test(key))) {
    throw new InvalidValue(
      'holds no clientConfig. Export it from the stack, or write one with "region", "bucket", "roleArn", "issuer" and "prefix".',
    );
  }
  const { value, problems } = parse(configSchema, found, ["clientConfig"]);
  if (problems) throw invalidSettings(problems);
  return value;
}
