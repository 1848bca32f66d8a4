import type * as pulumi from "@pulumi/pulumi";
import { quote } from "../../core/settings/problems";
import { type HeldRole, isOwnStatement, tlsOnlyStatement } from "../../policies/bucket-policy";
import { claimPolicy, declaredFor } from "../changes/declared";
import { type DeployedBucket, deployedBucket, resourcesOf } from "../changes/deployed";
import { strandings } from "../changes/folders";
import { type Comparison, guard, type Past } from "../changes/guard";
import { readLivePolicy, statementLosses } from "../changes/live-policy";
import { ownerOf } from "../changes/owner";
import { type Change, fingerprint } from "../changes/refusal";
import { openingChanges } from "../changes/settings";
import { bucketArnOf } from "../framework/account";
import { CheckedComponent } from "../framework/component";
import type { Definition, OutputsOf } from "../framework/definition";
import { derive, knownValue } from "../framework/derive";
import { blaming, refuseIfAny } from "../framework/findings";
import type { Scope } from "../framework/scope";
import type { UploadBucketPolicyArgs } from "./args";
import { createBucketPolicy } from "./bucket-policy";
import { extraStatements } from "./extra-policy";
import { type CheckedUploadBucketPolicy, uploadBucketPolicySchema } from "./settings";

/** On the first deploy for a bucket, which may have a policy already. */
async function takeOver(
  scope: Scope,
  settings: CheckedUploadBucketPolicy,
  bucketName: string,
  past: Past,
): Promise<Change[]> {
  const live = await readLivePolicy(scope, bucketName);
  const known = await knownValue({ arn: bucketArnOf(bucketName, scope.parent), json: settings.extraBucketPolicy });
  if (live.length === 0 || !known) return [];
  const extra = blaming(scope.subject, ["extraBucketPolicy"], () => extraStatements(known.json, known.arn));
  const losses = statementLosses(live, [tlsOnlyStatement(known.arn), ...extra]);
  refuseIfAny(scope.subject, ["bucketName"], losses);
  if (!live.some(isOwnStatement)) return [];
  const isInStack = resourcesOf(past.state, bucketName).some(({ kind }) => kind === "BucketPolicy");
  return [
    {
      entry: `policy of ${bucketName}: ${fingerprint(live)} -> ${ownerOf(scope.name)}`,
      harm:
        `The bucket ${quote(bucketName)} has a policy that another dropbucket component wrote. This one would erase it, with any ` +
        `malware scan's block and the limits on other roles.${isInStack ? " If you have renamed the component, give it an alias." : ""}`,
    },
  ];
}

/** A role that leaves the program runs no code of its own. That it leaves this list shows that it has gone. */
function removedRoles(
  { stored, grants, heldRoleArns }: DeployedBucket,
  bucketName: string,
  roles: HeldRole[],
): Change[] {
  const removed = heldRoleArns.filter((arn) => !roles.some(({ roleArn }) => roleArn === arn));
  const staying = grants.filter(({ roleArn = "" }) => !removed.includes(roleArn));
  const declared = declaredFor(bucketName).grants.map(({ grant }) => grant);
  return strandings(stored, grants, [...staying, ...declared]);
}

async function compare(scope: Scope, settings: CheckedUploadBucketPolicy, past: Past): Promise<Comparison<undefined>> {
  const { state, component } = past;
  const bucketName = await knownValue(settings.bucketName);
  if (bucketName === undefined) return { changes: [], history: {}, facts: undefined };
  claimPolicy(scope, bucketName);

  const own = state.child(component, "aws:s3/bucketPolicy:BucketPolicy");
  const deployed = deployedBucket(state, bucketName);
  const history = { bucket: bucketName, folders: deployed.stored };
  if (own?.outputs.bucket !== bucketName)
    return { changes: [await takeOver(scope, settings, bucketName, past)], history, facts: undefined };

  const before = { ...deployed, holdsOthers: false, wasVersioned: false };
  const to = settings.distributionArn && derive({ prefix: settings.distributionPrefix }, ({ prefix = "" }) => prefix);
  const opening = {
    setting: "distributionPrefix",
    readers: "the CloudFront distribution's visitors",
    from: deployed.cdnPrefix,
  };
  const changes = [
    derive({ roles: settings.roles }, ({ roles }) => removedRoles(deployed, bucketName, roles)),
    derive({ to }, (known) => openingChanges(before, { ...opening, ...known })),
  ];
  return { changes, history, facts: undefined };
}

const UPLOAD_BUCKET_POLICY: Definition<typeof uploadBucketPolicySchema, CheckedUploadBucketPolicy> = {
  type: "UploadBucketPolicy",
  schema: uploadBucketPolicySchema,
  create(scope, settings): OutputsOf<UploadBucketPolicy> {
    const { history } = guard(scope, settings.acceptChanges, (past) => compare(scope, settings, past));
    return { bucketName: createBucketPolicy(scope, settings, settings), history };
  },
};

/** The bucket's one policy. It denies plain HTTP, and holds each role to its permissions' actions. */
export class UploadBucketPolicy extends CheckedComponent {
  /** The bucket's name. What uses it waits until the policy is written. */
  declare readonly bucketName: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketPolicyArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(UPLOAD_BUCKET_POLICY, name, args, opts);
  }
}
