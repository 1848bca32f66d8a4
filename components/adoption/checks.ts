import * as pulumi from "@pulumi/pulumi";
import { type Statement, statementsOf } from "../../core/iam/statement";
import { type Problem, quote } from "../../core/settings/problems";
import { tlsOnlyStatement } from "../../policies/bucket-policy";
import type { LifecycleRule } from "../../policies/lifecycle";
import { SCAN_GATE_SID } from "../../policies/malware-scan";
import { bucketArnOf } from "../framework/account";
import type { Findings } from "../framework/findings";
import { blaming, settingsError, warn } from "../framework/findings";
import type { Scope } from "../framework/scope";
import { readBucket, readNotifications } from "./existing";
import { adoptionLosses, isAdopted, wouldExpireEverything } from "./losses";
import { notificationLosses } from "./notifications";

export function adoptionRules(settings: { adopt: boolean; bucketName?: string }, findings: Findings): void {
  findings.refuse(
    ["adopt"],
    () => settings.adopt && !settings.bucketName && "needs the existing bucket's name. Set bucketName.",
  );
}

const ADOPT = ["adopt"];

const EXPIRES_EVERYTHING: Problem = {
  path: ["expireAfterDays"],
  message:
    "would also delete the adopted bucket's older files, as the prefix begins with no fixed folder. " +
    'Begin it with one, such as "users/{sub}/", or remove expireAfterDays.',
};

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

/** What no check can see, or what may well be meant. */
function firstImportWarnings(
  bucketName: string,
  plan: { prefix: string; lifecycleRules: LifecycleRule[]; allowUnscanned?: boolean },
): string[] {
  const expiring = plan.lifecycleRules.filter((rule) => rule.expiration?.days);
  return [
    `older roles and users keep their access to ${quote(bucketName)}. Remove it once pages use the new clientConfig.`,
    `files outside ${quote(plan.prefix)} are out of users' reach. Move those that they still need.`,
    "the bucket's CORS rules and tags are replaced, and ACLs are turned off. A preview cannot see single files' ACLs: links to files made public that way will stop working.",
    ...expiring.map(
      ({ filter, expiration }) =>
        `files already under ${quote(filter.prefix ?? "")} expire too, at once if they are over ${expiration?.days} days old.`,
    ),
    ...(plan.allowUnscanned === false
      ? [
          "malwareScan locks away the files stored earlier, in the whole bucket. To keep them readable, set allowUnscanned: true.",
        ]
      : []),
  ];
}

/** Stops the deployment if the bucket would lose a setting or a file. */
export function adoptionChecks(scope: Scope, plan: AdoptionPlan): pulumi.Output<void>[] {
  const { subject, parent } = scope;
  const bucketName = importNameOf(scope, plan);
  if (bucketName === undefined) return [];
  const { events, malwareScan } = plan;
  const inputs = {
    existing: readBucket(scope, bucketName),
    // Without either setting, the bucket's notifications stay as they are.
    notifications: events || malwareScan ? readNotifications(scope, bucketName) : [],
    target: events?.queueArn ?? events?.topicArn ?? events?.functionArn,
    prefixes: events ? plan.eventPrefixes : [],
    arn: bucketArnOf(bucketName, parent),
    lifecycleRules: plan.lifecycleRules,
    keyArn: plan.kms?.keyArn,
    previousKeyArns: plan.kms?.previousKeyArns,
    extraBucketPolicy: plan.extraBucketPolicy,
    prefix: plan.prefix,
    allowUnscanned: malwareScan?.allowUnscanned,
  };
  const check = pulumi.output(inputs).apply(({ existing, notifications, ...known }) => {
    const isFirstImport = !isAdopted(existing);
    const extra = blaming(subject, ["extraBucketPolicy"], () =>
      plan.extraStatements(known.extraBucketPolicy, known.arn),
    );
    const planned = {
      statements: [tlsOnlyStatement(known.arn), ...extra],
      lifecycleRules: known.lifecycleRules,
      keyArns: [known.keyArn ?? [], known.previousKeyArns ?? []].flat(),
    };
    // Notifications and expiry are checked on every run, since either may be turned on long after the import.
    const wasScanned = statementsOf(existing.policy).some(({ Sid }) => Sid === SCAN_GATE_SID);
    const problems = [
      ...(isFirstImport ? adoptionLosses(existing, planned) : []),
      ...notificationLosses(notifications, { ...known, scanned: malwareScan !== undefined, wasScanned }),
    ].map((message): Problem => ({ path: ADOPT, message }));
    if (wouldExpireEverything(existing, known.lifecycleRules)) problems.push(EXPIRES_EVERYTHING);
    if (problems.length > 0) throw settingsError(subject, problems);

    for (const message of isFirstImport ? firstImportWarnings(bucketName, known) : [])
      warn(subject, { path: ADOPT, message });
  });
  return [check];
}
