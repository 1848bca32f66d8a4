// Hand-written stacks, and the previews that the engine would print between two of them.
import { LOCK_PUBLIC_KEY } from "../../../core/identity/lock-key";
import { diffPreview } from "../../../tools/review/report";
import { canonical } from "../../../tools/review/values";

export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";
export const ISSUER = "t.auth0.com/";
export const BUCKET = "arn:aws:s3:::media";
export const OWN = `${BUCKET}/users/\${${ISSUER}:sub}/*`;
export const ROLE_ARN = "arn:aws:iam::123456789012:role/uploader";
export const KEY_ARN = "arn:aws:kms:eu-west-1:123456789012:key/1234";

export interface Declared {
  /** Such as "s3.Bucket", or a whole type token. */
  kind: string;
  inputs: any;
  outputs?: any;
  /** For an input, the names of the resources that it comes from. */
  from?: Record<string, string[]>;
  retainOnDelete?: boolean;
  /** In place of the step that the inputs imply. */
  step?: any;
}
export type Declarations = Record<string, Declared | undefined>;

export const declare = (kind: string, inputs: any, more: Partial<Declared> = {}) => ({ kind, inputs, ...more });
export const policy = (...Statement: any[]) => JSON.stringify({ Version: "2012-10-17", Statement });
export const allow = (Action: any, Resource: any = OWN, more = {}) => ({ Effect: "Allow", Action, Resource, ...more });
export const deny = (Action: any, Resource: any = OWN, more = {}) => ({ Effect: "Deny", Action, Resource, ...more });

export const DENY_HTTP = deny("s3:*", [BUCKET, `${BUCKET}/*`], {
  Principal: "*",
  Condition: { Bool: { "aws:SecureTransport": "false" } },
});
export const CORS_RULE = {
  allowedOrigins: ["https://app.example.com"],
  allowedMethods: ["PUT"],
  exposeHeaders: ["ETag"],
};
export const ABORT_RULE = {
  id: "abort",
  status: "Enabled",
  abortIncompleteMultipartUpload: { daysAfterInitiation: 2 },
};

export const trust = (Condition: any = { StringEquals: { [`${ISSUER}:aud`]: "web" } }, issuer = ISSUER) => ({
  Effect: "Allow",
  Principal: { Federated: `arn:aws:iam::123456789012:oidc-provider/${issuer}` },
  Action: "sts:AssumeRoleWithWebIdentity",
  Condition,
});
export const role = (statement: any = trust(), inputs = {}) =>
  declare(
    "iam.Role",
    { name: "uploader", assumeRolePolicy: policy(statement), ...inputs },
    { outputs: { arn: ROLE_ARN } },
  );
export const grants = (...statements: any[]) =>
  declare("iam.RolePolicy", { role: "uploader", policy: policy(...statements) });
export const setting = (kind: string, inputs: any, more = {}) =>
  declare(`s3.Bucket${kind}`, { bucket: "media", ...inputs }, more);
export const bucketPolicy = (...statements: any[]) => setting("Policy", { policy: policy(...statements) });
export const cors = (...corsRules: any[]) => setting("CorsConfiguration", { corsRules });
export const lifecycle = (...rules: any[]) => setting("LifecycleConfiguration", { rules });
export const provider = (inputs = {}) =>
  declare("iam.OpenIdConnectProvider", { url: `https://${ISSUER}`, clientIdLists: ["web"], ...inputs });

const DISTRIBUTION_ARN = "arn:aws:cloudfront::123456789012:distribution/E1";
export const cdnGrant = (keys: string, source = DISTRIBUTION_ARN) =>
  allow("s3:GetObject", `${BUCKET}/${keys}`, {
    Principal: { Service: "cloudfront.amazonaws.com" },
    Condition: { StringEquals: { "aws:SourceArn": source } },
  });

/** A distribution with a behaviour for each path, of which "*" is the default, and the keys that it may read. */
export function cdn(paths: Record<string, "open" | "signed" | "locked">, readable = "*"): Declarations {
  const { "*": fallback, ...ordered } = paths;
  const behavior = (viewers: string) => ({
    targetOriginId: "s3",
    trustedKeyGroups: viewers === "open" ? [] : [viewers],
  });
  const inputs = {
    enabled: true,
    origins: [{ originId: "s3", domainName: "media.s3.eu-west-1.amazonaws.com" }],
    defaultCacheBehavior: behavior(fallback),
    orderedCacheBehaviors: Object.entries(ordered).map(([pathPattern, viewers]) => ({
      ...behavior(viewers),
      pathPattern,
    })),
  };
  const lock = {
    lockKey: declare("cloudfront.PublicKey", { name: "lock", encodedKey: LOCK_PUBLIC_KEY }),
    lockGroup: declare("cloudfront.KeyGroup", { name: "locked", items: ["lock"] }),
  };
  return {
    ...(Object.values(paths).includes("locked") && lock),
    // Found by its name, as it would be by the ARN that only a deployed one has.
    distribution: declare("cloudfront.Distribution", { ...inputs, name: DISTRIBUTION_ARN }),
    bucketPolicy: bucketPolicy(DENY_HTTP, cdnGrant(readable)),
  };
}

/** A sound upload stack, with some resources replaced, added or (as undefined) removed. */
export function stackWith(overrides: Declarations = {}): Declarations {
  return {
    bucket: declare("s3.Bucket", { bucket: "media" }),
    bucketPolicy: bucketPolicy(DENY_HTTP),
    cors: cors(CORS_RULE),
    lifecycle: lifecycle(ABORT_RULE),
    provider: provider(),
    role: role(),
    grants: grants(allow("s3:PutObject")),
    ...overrides,
  };
}

export function statesOf(stack: Declarations) {
  const typeOf = (kind: string) =>
    kind.replace(
      /^(\w+)\.(\w)(\w*)$/,
      (_, service, first, rest) => `aws:${service}/${first.toLowerCase()}${rest}:${first}${rest}`,
    );
  const urnOf = (name: string) => `urn:pulumi:test::app::${typeOf(stack[name]?.kind ?? "")}::${name}`;
  return Object.entries(stack).flatMap(([name, declared]) => {
    if (!declared) return [];
    const { kind, from = {}, ...rest } = declared;
    const propertyDependencies = Object.fromEntries(
      Object.entries(from).map(([prop, names]) => [prop, names.map(urnOf)]),
    );
    return [{ name, urn: urnOf(name), type: typeOf(kind), provider: "default", propertyDependencies, ...rest }];
  });
}

export function previewBetween(before: any[], after: any[]) {
  const olds = new Map(before.map((state) => [state.urn, state]));
  const steps = after.map(({ step, outputs: _, ...newState }) => {
    const oldState = olds.get(newState.urn);
    olds.delete(newState.urn);
    const same = canonical(oldState?.inputs) === canonical(newState.inputs);
    return { op: oldState ? (same ? "same" : "update") : "create", urn: newState.urn, oldState, newState, ...step };
  });
  steps.push(...[...olds.values()].map((oldState) => ({ op: "delete", urn: oldState.urn, oldState })));
  const changeSummary: Record<string, number> = {};
  for (const { op } of steps) changeSummary[op] = (changeSummary[op] ?? 0) + 1;
  return { steps, changeSummary };
}

export function previewOf(before: Declarations, after: Declarations) {
  return previewBetween(statesOf(stackWith(before)), statesOf(stackWith(after)));
}

/** Each finding as "kind: sentence". */
export function linesOf(digest: unknown): string[] {
  return diffPreview(digest).findings.map(({ kind, sentence }) => `${kind}: ${sentence}`);
}

export const diff = (before: Declarations, after: Declarations) => linesOf(previewOf(before, after));
