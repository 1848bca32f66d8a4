// The safety net: a change that may bear on access, and that nothing else here reads, is reported as such.
import type { Comparison } from "../comparison";
import { type Finding, finding } from "../finding";
import { SETTINGS } from "../model/buckets";
import { describeResource, fingerprint, isOurs, type Resource } from "../model/resource";
import { isSigner } from "../model/signer";
import { type Change, OP_WORDS } from "../preview";
import { namedList } from "../text";
import { block, canonical, hiddenIn, isRecord, unique } from "../values";
import { newInertCsp, ROUTING_PROPS } from "./cdn";
import { carriesVerdicts, SCAN_PLAN } from "./malware-scan";
import { monitorChanges } from "./monitors";
import { losesStore } from "./stores";

const HARMLESS_ANYWHERE = "__defaults tags tagsAll region description comment name namePrefix timeouts".split(" ");
const SETTING_EXTRAS = "bucket expectedBucketOwner skipDestroy targetObjectKeyFormat";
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
    "cloudfront.Distribution": `${ROUTING_PROPS.join(" ")} aliases httpVersion isIpv6Enabled priceClass retainOnDelete staging viewerCertificate waitForDeployment defaultRootObject`,
    "cloudfront.ResponseHeadersPolicy": "corsConfig",
  }).map(([kind, props]) => [kind, new Set(props.split(" "))]),
);

/** Kinds that start out empty and closed, but for a policy, which is read elsewhere. */
const EMPTY_WHEN_NEW = /^(sqs\.Queue|sns\.Topic)$/;
const ONLY_MEASURES = /^s3\.Bucket(Metric|AnalyticsConfiguration)$/;
/** What the component makes beside the signer, which grants nothing. */
const SIGNER_PARTS = /^(ssm\.Parameter|cloudwatch\.LogGroup)$/;
/** Who holds these is read with the distribution's routes. */
const SIGNING_KEYS = /^cloudfront\.(PublicKey|KeyGroup)$/;
/** Kinds that do nothing until another resource, whose change is reported, refers to them. */
const INERT = /^(cloudfront\.(OriginAccessControl|ResponseHeadersPolicy|PublicKey|KeyGroup|CachePolicy)|kms\.Alias)$/;
const FILES = /^s3\.BucketObject(v2)?$/;
const SENSITIVE_KIND =
  /^(iam|s3\w*|kms|cloudfront|cloudformation|cloudcontrol|organizations|ssoadmin|rolesanywhere|ram|transfer)\.|^cognito\.IdentityPool|^aws-native:/;
const GRANTING_PROP =
  /^(acl|grants?|principals?|principalArn|iamInstanceProfile|policy|(access|resource|inline)Polic(y|ies))$|policy(Document|Arns?)$/i;
/** These call their rules a policy, though the rules are about clean-up or size. */
const GRANTS_NOTHING = /(Lifecycle|Retention|Scaling)Policy$|^(app)?autoscaling\.Policy$/;

/** Whether an input of a resource that is not modelled may say who can use it. A `sslPolicy`, say, does not. */
function mayGrant({ before, after }: Change, kind: string, prop: string): boolean {
  if (GRANTING_PROP.test(prop) && !GRANTS_NOTHING.test(kind)) return true;
  const holdsStatements = (side?: Resource): boolean =>
    /"(Statement|Principal)\\*"/.test(JSON.stringify(side?.inputs[prop]) ?? "");
  return /polic/i.test(prop) && [before, after].some(holdsStatements);
}

/** Values that providers fill in, and that grant nothing. */
function isPlainDefault(prop: string, value: unknown): boolean {
  if (prop === "restrictions") return block(block(value).geoRestriction).restrictionType === "none";
  return value === false || canonical(value) === "" || (prop === "acl" && value === "private");
}

function changedProps({ before, after }: Change, accounted?: Set<string>): string[] {
  const props = unique([before, after].flatMap((side) => Object.keys(side?.inputs ?? {})));
  return props.filter((prop) => {
    if (HARMLESS_ANYWHERE.includes(prop) || accounted?.has(prop)) return false;
    if (before && after) return fingerprint(before, prop) !== fingerprint(after, prop);
    return !isPlainDefault(prop, (before ?? after)?.inputs[prop]);
  });
}

/** The changed inputs that may bear on access and are not read. Nothing for a resource that is not examined. */
function doubtfulProps(change: Change, resource: Resource, { before, after }: Comparison): string[] | undefined {
  const { kind } = resource;
  const { op } = change;
  if (kind === "lambda.Function") return isSigner(resource) ? [] : undefined;
  const isRead =
    ONLY_MEASURES.test(kind) ||
    (INERT.test(kind) && !(change.before && change.after)) ||
    ((SIGNER_PARTS.test(kind) || SIGNING_KEYS.test(kind)) && isOurs(resource)) ||
    carriesVerdicts((change.after ? after : before).stack, resource);
  if (isRead) return [];
  const accounted = ACCOUNTED_FOR.get(kind);
  const changed = changedProps(change, accounted).filter(
    (it) => it !== "securityHeadersConfig" || !newInertCsp(change),
  );
  if (kind === SCAN_PLAN) return change.before && change.after ? changed.filter((prop) => prop !== "role") : [];
  if (EMPTY_WHEN_NEW.test(kind)) {
    return op === "create" || (op === "update" && changed.every((prop) => prop === "policy")) ? [] : undefined;
  }
  if (accounted) return op === "delete" && kind === "s3.Bucket" ? [] : changed;
  if (SENSITIVE_KIND.test(kind) && !FILES.test(kind)) return op === "update" ? changed : ["name", ...changed];
  const granting = resource.type.startsWith("aws:") ? changed.filter((prop) => mayGrant(change, kind, prop)) : [];
  return granting.length > 0 ? granting : undefined;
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

function doubt({ op }: Change, resource: Resource, props: string[]): Finding {
  const isWhole = op !== "update" && !ACCOUNTED_FOR.has(resource.kind);
  const inputs = isWhole && !SENSITIVE_KIND.test(resource.kind) ? `, with a new or removed ${namedList(props)}` : "";
  const what = isWhole ? `is ${OP_WORDS[op]}${inputs}` : `changes in ${namedList(props)}`;
  return finding(
    "unknown",
    resource,
    `${describeResource(resource)} ${what}, which may bear on access and is not modelled`,
  );
}

/** `unexamined` are the changes that neither this nor any other part of the review reads. */
export function unmodelledChanges(comparison: Comparison): { findings: Finding[]; unexamined: Change[] } {
  const findings = tagChanges(comparison);
  const unexamined: Change[] = [];
  for (const change of comparison.changes) {
    const resource = change.after ?? change.before;
    // A component or a provider is nothing in the cloud.
    if (!resource?.provider && !resource?.type.startsWith("aws")) continue;
    const props = doubtfulProps(change, resource, comparison);
    if (props?.length) findings.push(doubt(change, resource, props));
    if (!props && !losesStore(change) && monitorChanges(change).length === 0) unexamined.push(change);
  }
  return { findings, unexamined };
}
