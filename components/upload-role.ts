import type * as pulumi from "@pulumi/pulumi";
import { quote } from "../core/settings/problems";
import { isOwnStatement } from "../policies/bucket-policy";
import type { UploadRoleArgs } from "./args";
import { declaredFor } from "./changes/declared";
import { bucketOf, type DeployedBucket, deployedBucket, keyArnsOf, resourcesOf } from "./changes/deployed";
import { accessChanges, describeGrants, type Grant } from "./changes/folders";
import { audienceChanges, type Comparison, grantsOf, guard, type Past } from "./changes/guard";
import { readLivePolicy } from "./changes/live-policy";
import type { Change } from "./changes/refusal";
import type { Folder, OwnFolders } from "./folders/folders";
import { listFolders } from "./folders/folders";
import { roleOverlap, sharingRules } from "./folders/separation";
import { bucketArnOf } from "./framework/account";
import { CheckedComponent } from "./framework/component";
import type { Definition, OutputsOf } from "./framework/definition";
import { knownValue } from "./framework/derive";
import { refuseIfAny, settingsError } from "./framework/findings";
import { resourceStem } from "./framework/names";
import type { Scope } from "./framework/scope";
import { discoveryChecks } from "./identity/issuer";
import { identityRules, isGoogle } from "./identity/settings";
import { previousKeysOf } from "./key/keys";
import { KEY_ENDING } from "./role/iam-role";
import { admissionRules, webIdentityRules } from "./role/settings";
import { createUserRole } from "./role/user-role";
import { type CheckedUploadRole, uploadRoleSchema } from "./schema";

const POLICY = "aws:iam/policy:Policy";

/** Holds the role to the rules that keep one component's roles apart. */
function refuseOverlaps({ subject }: Scope, bucketName: string, grant: Grant): void {
  const asFolder = ({ issuer, ...rest }: Grant): Folder => ({
    ...rest,
    path: [],
    sharedPrefix: false,
    admission: issuer === undefined ? undefined : { ...rest, issuer, audiences: [] },
  });
  const { grants } = declaredFor(bucketName);
  const overlaps = grants.flatMap((other) => roleOverlap(asFolder(grant), asFolder(other.grant), other.subject) || []);
  refuseIfAny(subject, ["prefix"], overlaps);
  grants.push({ subject, grant });
}

function refuseMissingKey({ subject }: Scope, bucketName: string, { kmsKeyArn }: CheckedUploadRole): void {
  const { keyHolder } = declaredFor(bucketName);
  if (!keyHolder || kmsKeyArn) return;
  const message = `is missing, but ${keyHolder} encrypts with a KMS key, so this role could neither upload nor read. Give it the same key.`;
  throw settingsError(subject, [{ path: ["kmsKeyArn"], message }]);
}

/** The program's other roles, where they would keep a folder within reach. Each judges its own change. */
async function otherGrants({ stored, grants }: DeployedBucket, bucketName: string, stem: string): Promise<Grant[]> {
  // Roles on one bucket learn its name in the same turn.
  await new Promise(setImmediate);
  const declared = declaredFor(bucketName).grants.map(({ grant }) => grant);
  return [
    ...grants.filter(({ role, isPart }) => !(isPart && role === stem)),
    ...declared.filter((it) => it.role !== stem && accessChanges(stored, grants, [...grants, it]).length === 0),
  ];
}

/** For a new role on a bucket that this stack does not have, and whose folders it cannot see. */
async function joinElsewhere(scope: Scope, bucketName: string, grant: Grant): Promise<Change[]> {
  if (!(await readLivePolicy(scope, bucketName)).some(isOwnStatement)) return [];
  return [
    {
      entry: `access to ${bucketName}: none -> ${describeGrants([grant])}`,
      harm: `The bucket ${quote(bucketName)} belongs to another dropbucket stack. If ${quote(grant.prefix)} overlaps a folder there, this role's users would reach its files.`,
    },
  ];
}

function leaving(from: string, to: string): Change {
  return {
    entry: `bucket: ${from} -> ${to}`,
    harm: `The role's files would stay in ${quote(from)}, out of their owners' reach.`,
  };
}

/** The facts are the keys that the bucket's files may be under. */
async function compare(
  scope: Scope,
  settings: CheckedUploadRole,
  folders: OwnFolders,
  past: Past,
): Promise<Comparison<string[]>> {
  const { state, component } = past;
  const stem = resourceStem(component?.name ?? scope.name);
  const own = [component, ...["", KEY_ENDING].map((it) => state.child(component, POLICY, stem + it))].filter(
    (it) => it !== undefined,
  );
  const deployedFor = own.map(bucketOf).findLast(Boolean);
  const bucketName = await knownValue(settings.bucketName);
  const stays = deployedFor !== undefined && (bucketName ?? deployedFor) === deployedFor;
  const [grant] = (await knownValue(grantsOf(scope.name, folders, false))) ?? [];
  if (bucketName === undefined || !grant) return { changes: [], history: {}, facts: stays ? keyArnsOf(own) : [] };

  refuseOverlaps(scope, bucketName, grant);
  refuseMissingKey(scope, bucketName, settings);
  const deployed = deployedBucket(state, bucketName);
  const { stored, grants, keyArns } = deployed;
  const isElsewhere = !declaredFor(bucketName).isOurs && resourcesOf(state, bucketName).length === 0;
  const planned = [grant, ...(await otherGrants(deployed, bucketName, stem))];
  const changes = [
    deployedFor !== undefined && !stays ? [leaving(deployedFor, bucketName)] : [],
    isElsewhere ? await joinElsewhere(scope, bucketName, grant) : [],
    accessChanges(stored, grants, planned),
    ...audienceChanges(scope.name, folders, grants),
  ];
  // Whether the new prefix is a folder, or only a view of another role's, shows once all the roles are deployed.
  return { changes, history: { bucket: bucketName, folders: stored, keyArns }, facts: keyArns };
}

const UPLOAD_ROLE: Definition<typeof uploadRoleSchema, CheckedUploadRole> = {
  type: "UploadRole",
  schema: uploadRoleSchema,
  rules(settings, findings) {
    const folders = listFolders(settings);
    identityRules(settings.identity, ["identity"], findings);
    sharingRules(folders[0], findings);
    admissionRules(folders, findings);
    webIdentityRules(folders, () => settings.tags, findings);
    findings.refuse(
      ["identity", "providerArn"],
      () =>
        !settings.identity.providerArn &&
        !isGoogle(settings.identity) &&
        "is missing. Give the arn of an IdentityProvider for this issuer.",
    );
  },
  checks: ({ subject }, { identity }) => discoveryChecks(subject, identity),
  create(scope, settings): OutputsOf<UploadRole> {
    const { identity, bucketName, kmsKeyArn } = settings;
    const folders = listFolders(settings);
    const { facts, history } = guard(scope, settings.acceptChanges, (past) => compare(scope, settings, folders, past));
    const storage = {
      bucketName,
      bucketArn: bucketArnOf(bucketName, scope.parent),
      kmsKeyArn,
      previousKeyArns: previousKeysOf(settings.previousKeyArns),
      deployedKeyArns: facts.then((keyArns) => keyArns ?? []),
      scanned: false,
    };
    const plan = { ...settings, name: resourceStem(scope.name), folders, providerArn: identity.providerArn };
    const { arn, name, policyArn } = createUserRole(scope, plan, storage);
    return { roleArn: arn, roleName: name, policyArn, history };
  },
};

/** The role that signed-in users assume, with a policy that keeps each of them in their own folder. */
export class UploadRole extends CheckedComponent {
  /** The role's ARN. */
  declare readonly roleArn: pulumi.Output<string>;
  /** The role's name. */
  declare readonly roleName: pulumi.Output<string>;
  /** The ARN of the managed policy that grants the permissions. */
  declare readonly policyArn: pulumi.Output<string>;

  constructor(name: string, args: UploadRoleArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(UPLOAD_ROLE, name, args, opts);
  }
}
