import type * as pulumi from "@pulumi/pulumi";
import { type Statement, statementsOf } from "../../core/iam/statement";
import { quote } from "../../core/settings/problems";
import { isOwnStatement, tlsOnlyStatement } from "../../policies/bucket-policy";
import type { LifecycleRule } from "../../policies/lifecycle";
import { type DeployedBucket, EMPTY_BUCKET, readPolicy } from "../changes/deployed";
import { keyArnsTagged, moveFrom, OWNER_TAG, takeOverFolders } from "../changes/owner";
import type { Change } from "../changes/refusal";
import { bucketArnOf } from "../framework/account";
import { derive, knownValue } from "../framework/derive";
import type { Findings } from "../framework/findings";
import { blaming, refuseIfAny, settingsError, warn } from "../framework/findings";
import type { Scope } from "../framework/scope";
import { readBucket, readNotifications } from "./existing";
import { adoptionLosses, type ExistingBucket } from "./losses";
import { notificationLosses } from "./notifications";

export function adoptionRules(settings: { adopt: boolean; bucketName?: string }, findings: Findings): void {
  findings.refuse(
    ["adopt"],
    () => settings.adopt && !settings.bucketName && "needs the existing bucket's name. Set bucketName.",
  );
}

const ADOPT = ["adopt"];

interface Adopting {
  adopt: boolean;
  bucketName?: pulumi.Input<string>;
}

/** What the other features will write over the bucket's own settings. */
export interface AdoptionPlan extends Adopting {
  prefix: pulumi.Input<string>;
  lifecycleRules: pulumi.Input<LifecycleRule[]>;
  kms?: { keyArn?: pulumi.Input<string>; previousKeyArns?: pulumi.Input<string[]> };
  events?: Partial<Record<"queueArn" | "topicArn" | "functionArn", pulumi.Input<string>>>;
  eventPrefixes: pulumi.Input<string[]>;
  malwareScan?: { allowUnscanned: pulumi.Input<boolean> };
  extraBucketPolicy?: pulumi.Input<string>;
  extraStatements(json: string | undefined, bucketArn: string): Statement[];
}

/** The name of the bucket to take over, if there is one. */
export function importNameOf({ subject }: Scope, { adopt, bucketName }: Adopting): string | undefined {
  if (!adopt) return undefined;
  if (typeof bucketName === "string") return bucketName;
  const message = "is an output, but Pulumi imports a bucket only by a plain name. With adopt, give it as text.";
  throw settingsError(subject, [{ path: ["bucketName"], message }]);
}

/** What the stack would tag the bucket with. */
export interface Claim {
  owner: string;
  issuer?: pulumi.Input<string>;
  access: pulumi.Input<string>;
}

export interface Adoption {
  tags: Record<string, string>;
  /** The bucket as AWS has it. */
  bucket: DeployedBucket;
  changes: Change[];
  /** Whether its tags show that the same people reached the same files before. */
  keepsAccess: boolean;
}

/** What no check can see, or what may well be meant. */
function firstImportWarnings(bucketName: string, prefix: string): string[] {
  return [
    `older roles and users keep their access to ${quote(bucketName)}. Remove it once pages use the new clientConfig.`,
    `files outside ${quote(prefix)} are out of users' reach. Move those that they still need.`,
    "the bucket's CORS rules and tags are replaced, and ACLs are turned off. A preview cannot see single files' ACLs: links to files made public that way will stop working.",
  ];
}

function asDeployed(existing: ExistingBucket, wasOurs: boolean): DeployedBucket {
  const { policy, lifecycleRules = [], kmsKey, tags = {} } = existing;
  const active = lifecycleRules.filter((rule) => rule.enabled);
  return {
    ...EMPTY_BUCKET,
    ...readPolicy(policy),
    keyArns: wasOurs
      ? [
          ...new Set([
            ...keyArnsTagged(tags),
            ...(kmsKey?.startsWith("arn:") && kmsKey.includes(":key/") ? [kmsKey] : []),
          ]),
        ].sort()
      : [],
    isVersioned: existing.isVersioned,
    lifecycleRules: active.map(({ id, prefix, expiration, noncurrentVersionExpiration: old }) => ({
      id,
      filter: { prefix },
      expiration,
      noncurrentVersionExpiration: old?.days ? { noncurrentDays: old.days } : undefined,
    })),
  };
}

/** Stops the deployment if the bucket would lose a setting. Notifications count on every run, as events may come later. */
function refuseLosses(
  scope: Scope,
  plan: AdoptionPlan,
  existing: ExistingBucket,
  bucket: DeployedBucket,
  isFirst: boolean,
): pulumi.Input<void> {
  const { subject, parent } = scope;
  const { events, malwareScan } = plan;
  const bucketName = String(plan.bucketName);
  const inputs = {
    // Without either setting, the bucket's notifications stay as they are.
    notifications: events || malwareScan ? readNotifications(scope, bucketName) : [],
    target: events?.queueArn ?? events?.topicArn ?? events?.functionArn,
    prefixes: events ? plan.eventPrefixes : [],
    arn: bucketArnOf(bucketName, parent),
    lifecycleRules: plan.lifecycleRules,
    keyArn: plan.kms?.keyArn,
    previousKeyArns: plan.kms?.previousKeyArns,
    extraBucketPolicy: plan.extraBucketPolicy,
  };
  return derive(inputs, ({ notifications, ...known }) => {
    const extra = blaming(subject, ["extraBucketPolicy"], () =>
      plan.extraStatements(known.extraBucketPolicy, known.arn),
    );
    const planned = {
      statements: [tlsOnlyStatement(known.arn), ...extra],
      lifecycleRules: known.lifecycleRules,
      keyArns: [known.keyArn ?? [], known.previousKeyArns ?? [], bucket.keyArns].flat(),
    };
    const scans = { scanned: malwareScan !== undefined, wasScanned: bucket.scan !== "off" };
    const losses = [
      ...(isFirst ? adoptionLosses(existing, planned) : []),
      ...notificationLosses(notifications, { ...known, ...scans }),
    ];
    refuseIfAny(subject, ADOPT, losses);
  });
}

/** Reads the bucket that the settings adopt, if they do, and compares it with the plan. `isFirst` holds until the import. */
export async function adopt(
  scope: Scope,
  plan: AdoptionPlan,
  claim: Claim,
  isFirst: boolean,
): Promise<Adoption | undefined> {
  const bucketName = importNameOf(scope, plan);
  const existing = bucketName === undefined ? undefined : await knownValue(readBucket(scope, bucketName));
  if (bucketName === undefined || !existing) return undefined;
  const { owner } = claim;
  const tags = existing.tags ?? {};
  const hasOurPolicy = statementsOf(existing.policy).some(isOwnStatement);
  const wasOurs = hasOurPolicy || OWNER_TAG in tags;
  const bucket = asDeployed(existing, wasOurs);
  // An earlier release set no tag. A destroy takes the CORS rules, so a bucket that has them is still in a stack.
  const isAnothers =
    OWNER_TAG in tags ? tags[OWNER_TAG] !== owner : hasOurPolicy && Boolean(existing.corsRules?.length);
  const moves = isFirst && isAnothers ? [moveFrom(bucketName, tags[OWNER_TAG], owner)] : [];

  await knownValue(refuseLosses(scope, plan, existing, bucket, isFirst));
  const known = await knownValue({ issuer: claim.issuer, access: claim.access, prefix: plan.prefix });
  const takeOver = isFirst && wasOurs && known ? takeOverFolders(bucketName, tags, known.issuer, known.access) : [];
  for (const message of isFirst && !wasOurs && known ? firstImportWarnings(bucketName, known.prefix) : []) {
    warn(scope.subject, { path: ADOPT, message });
  }
  return { tags, bucket, changes: [...moves, ...takeOver], keepsAccess: wasOurs && takeOver.length === 0 };
}
