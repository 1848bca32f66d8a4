// The safety net: a change that may bear on access, and that nothing else here reads, is reported as such.
import type { Comparison } from "../comparison";
import { type Finding, finding } from "../finding";
import { SETTINGS } from "../model/buckets";
import { describeResource, fingerprint, type Resource } from "../model/resource";
import { isSigner } from "../model/signer";
import type { Change } from "../preview";
import { counted, namedList } from "../text";
import { block, canonical, hiddenIn, isRecord, unique } from "../values";
import { ROUTING_PROPS } from "./cdn";

const HARMLESS_ANYWHERE = "__defaults tags tagsAll region description comment name namePrefix timeouts".split(" ");
const SETTING_EXTRAS =
  "bucket expectedBucketOwner skipDestroy transitionDefaultMinimumObjectSize targetObjectKeyFormat";
const INLINE_SETTINGS = Object.values(SETTINGS).flatMap(({ inline }) => inline);

/** For each modelled kind, the inputs that are read or that cannot bear on access or data. */
const ACCOUNTED_FOR = new Map(
  Object.entries({
    ...Object.fromEntries(
      Object.values(SETTINGS).map(({ kind, props }) => [kind, `${props.join(" ")} ${SETTING_EXTRAS}`]),
    ),
    "s3.Bucket": `bucket bucketPrefix bucketNamespace forceDestroy objectLockEnabled ${INLINE_SETTINGS.join(" ")}`,
    "iam.Role":
      "assumeRolePolicy inlinePolicies managedPolicyArns maxSessionDuration permissionsBoundary path forceDetachPolicies",
    "iam.User": "permissionsBoundary path forceDestroy",
    "iam.Group": "path",
    "iam.Policy": "policy path delayAfterPolicyCreationInMs",
    "iam.RolePolicy": "role policy",
    "iam.UserPolicy": "user policy",
    "iam.GroupPolicy": "group policy",
    "iam.RolePolicyAttachment": "role policyArn",
    "iam.UserPolicyAttachment": "user policyArn",
    "iam.GroupPolicyAttachment": "group policyArn",
    "iam.PolicyAttachment": "roles users groups policyArn",
    "iam.OpenIdConnectProvider": "url clientIdLists",
    "kms.Key":
      "policy isEnabled enableKeyRotation rotationPeriodInDays deletionWindowInDays keyUsage customerMasterKeySpec " +
      "multiRegion bypassPolicyLockoutSafetyCheck",
    "kms.KeyPolicy": "keyId policy bypassPolicyLockoutSafetyCheck",
    "sqs.QueuePolicy": "queueUrl policy",
    "sns.TopicPolicy": "arn policy",
    "lambda.FunctionUrl": "functionName authorizationType cors invokeMode",
    "lambda.Permission":
      "action function principal qualifier sourceArn sourceAccount principalOrgId functionUrlAuthType " +
      "invokedViaFunctionUrl eventSourceToken statementId statementIdPrefix",
    "cloudfront.Distribution": `${ROUTING_PROPS.join(" ")} aliases httpVersion isIpv6Enabled priceClass retainOnDelete staging viewerCertificate waitForDeployment`,
    "cloudfront.ResponseHeadersPolicy": "corsConfig",
  }).map(([kind, props]) => [kind, new Set(props.split(" "))]),
);

/** Kinds whose bearing on access is all read elsewhere, or nil. */
const SETTLED = /^(sqs\.Queue|sns\.Topic|s3\.Bucket(Metric|AnalyticsConfiguration)|pulumi:.*)$/;
/** Kinds that do nothing until another resource, whose change is reported, refers to them. */
const INERT = /^(cloudfront\.(OriginAccessControl|ResponseHeadersPolicy|PublicKey|KeyGroup|CachePolicy)|kms\.Alias)$/;
const FILES = /^s3\.BucketObject(v2)?$/;
const SENSITIVE_KIND =
  /^(iam|s3\w*|kms|cloudfront|cloudformation|cloudcontrol|organizations|ssoadmin|rolesanywhere|ram|transfer)\.|^cognito\.IdentityPool|^aws-native:/;
const SENSITIVE_PROP =
  /^(acl|grants?|principals?|iamInstanceProfile)$|(policy|policyDocument|policyArns?|role|roleArn)$/i;

/** Values that providers fill in, and that grant nothing. */
function isPlainDefault(prop: string, value: unknown): boolean {
  if (prop === "restrictions") return block(block(value).geoRestriction).restrictionType === "none";
  return value === false || canonical(value) === "" || (prop === "acl" && value === "private");
}

function changedProps({ before, after }: Change): string[] {
  const props = unique([before, after].flatMap((side) => Object.keys(side?.inputs ?? {})));
  return props.filter((prop) => {
    if (HARMLESS_ANYWHERE.includes(prop)) return false;
    if (before && after) return fingerprint(before, prop) !== fingerprint(after, prop);
    return !isPlainDefault(prop, (before ?? after)?.inputs[prop]);
  });
}

/** The changed inputs that may bear on access and are not read. Nothing for a resource that is not examined. */
function doubtfulProps(change: Change, resource: Resource): string[] | undefined {
  const { kind } = resource;
  if (kind === "lambda.Function") return isSigner(resource) ? [] : undefined;
  const changed = changedProps(change);
  const accounted = ACCOUNTED_FOR.get(kind);
  if (SETTLED.test(kind) || (INERT.test(kind) && !(change.before && change.after))) return [];
  if (accounted)
    return change.op === "delete" && kind === "s3.Bucket" ? [] : changed.filter((prop) => !accounted.has(prop));
  if (SENSITIVE_KIND.test(kind) && !FILES.test(kind)) return change.op === "update" ? changed : ["name", ...changed];
  const sensitive = /^aws:|^\w+\.\w+$/.test(kind) ? changed.filter((prop) => SENSITIVE_PROP.test(prop)) : [];
  return sensitive.length > 0 ? sensitive : undefined;
}

const VERBS = {
  same: "",
  create: "created",
  import: "imported",
  update: "changed",
  replace: "replaced",
  delete: "deleted",
};

function providerMove({ op, before, after }: Change): Finding[] {
  const urnOf = ({ provider }: Resource): string | undefined =>
    provider?.replace(/::[^:]*$/, "").replace(/default[\w-]*$/, "");
  if (op !== "replace" || !before || !after || !ACCOUNTED_FOR.has(after.kind) || urnOf(before) === urnOf(after))
    return [];
  return [
    finding("unknown", after, `${describeResource(after)} moves to another provider, and perhaps to another account`),
  ];
}

/** The tag names that policies test, in lower case. */
function tagsInPolicies({ after }: Comparison): Set<string> {
  const written = [...after.holders.values()]
    .flatMap(({ statements }) => statements)
    .flatMap(({ resources, conditions }) =>
      [resources, ...conditions]
        .flatMap(({ patterns }) => patterns.map(({ text }) => text))
        .concat(conditions.map(({ key }) => key)),
    );
  return new Set(
    written.flatMap((text) =>
      [...text.matchAll(/(?:Principal|Resource|Bucket)Tag\/([^},]+)/gi)].map(([, tag = ""]) => tag.toLowerCase()),
    ),
  );
}

function tagChanges(comparison: Comparison): Finding[] {
  const retagged = comparison.changes.flatMap(({ before, after }) =>
    before && after && ["tags", "tagsAll"].some((prop) => fingerprint(before, prop) !== fingerprint(after, prop))
      ? [{ before, after }]
      : [],
  );
  const tested = retagged.length > 0 ? [...tagsInPolicies(comparison)] : [];
  const tagOf = ({ inputs }: Resource, tag: string): unknown => {
    if (inputs.tags !== undefined && !isRecord(inputs.tags)) return inputs.tags;
    return Object.entries({ ...block(inputs.tagsAll), ...block(inputs.tags) }).find(
      ([key]) => key.toLowerCase() === tag,
    )?.[1];
  };
  return retagged.flatMap(({ before, after }) => {
    const tags = tested.filter((tag) => tagOf(before, tag) !== tagOf(after, tag) || hiddenIn(tagOf(after, tag)));
    if (tags.length === 0) return [];
    return [
      finding(
        "unknown",
        after,
        `the tag ${namedList(tags)} of ${describeResource(after)} changes, and a policy depends on it`,
      ),
    ];
  });
}

export function unmodelledChanges(comparison: Comparison): Finding[] {
  const findings = tagChanges(comparison);
  const others: Resource[] = [];
  for (const change of comparison.changes) {
    const resource = change.after ?? change.before;
    if (!resource?.provider && !resource?.type.startsWith("aws")) continue;
    const props = doubtfulProps(change, resource);
    findings.push(...providerMove(change));
    if (!props) others.push(resource);
    if (!props?.length) continue;
    const modelled = ACCOUNTED_FOR.has(resource.kind) || change.op === "update";
    const what = modelled
      ? `${describeResource(resource)} changes in ${namedList(props)}`
      : `${describeResource(resource)} is ${VERBS[change.op]}`;
    findings.push(finding("unknown", resource, `${what}, which may bear on access and is not modelled`));
  }
  const [first] = others;
  if (!first) return findings;
  const sentence = `not examined: ${counted(others.length, "changed resource")} of the type ${namedList(unique(others.map(({ type }) => type)), "or")}`;
  return [...findings, finding("note", first, sentence)];
}
