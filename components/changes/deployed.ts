// A deployed bucket and who reaches it, read from the resources in the state. Those tell the truth whichever release
// wrote them, and also after a deploy that stopped part way.
import { grantFor, Permission } from "../../core/config/permissions";
import { type Statement, statementsOf } from "../../core/iam/statement";
import type { Admission } from "../../core/identity/admission";
import { SIGNER_SETTINGS_VARIABLE, type SignerDeployment } from "../../core/signer/deployment";
import { heldRolesIn } from "../../policies/bucket-policy";
import type { LifecycleRule } from "../../policies/lifecycle";
import { type ScanLevel, scanLevelIn } from "../../policies/malware-scan";
import { isFolderStatement, keyArnsIn } from "../../policies/role-policy";
import { cdnPrefixIn } from "../../policies/service-statements";
import { admissionIn } from "../../policies/trust-policy";
import { resourceStem, stemOfRole } from "../framework/names";
import { TYPE_TOKENS } from "../framework/scope";
import type { StackState, StateResource } from "../framework/stack-state";
import { type Grant, storedFolders, withHiddenSubjects } from "./folders";

/** What a component records in the state, because later resources no longer show it. Deployed stacks hold this. */
export interface History {
  bucket?: string;
  /** Every folder that may hold files, also those that no setting names any more. */
  folders?: Grant[];
  /** Every key that files may be under. */
  keyArns?: string[];
  /** The entries of `acceptChanges` that deploys have used. */
  spent?: string[];
  /** The bucket's owner, as this component last tagged it. */
  owner?: string;
  /** Whether the bucket was given its name, so that the provider may pick another once the setting is gone. */
  isNamed?: boolean;
  isAdopted?: boolean;
  /** Whether the bucket may ever have kept versions. */
  wasVersioned?: boolean;
}

export interface DeployedGrant extends Grant {
  roleArn?: string;
  audiences?: string[];
  /** Whether it is an `UploadRole`'s, which judges its own changes. */
  isPart?: boolean;
}

/** What decides the fate of a bucket's files. */
export interface DeployedBucket {
  grants: DeployedGrant[];
  stored: Grant[];
  keyArns: string[];
  lifecycleRules: Pick<LifecycleRule, "id" | "filter" | "expiration" | "noncurrentVersionExpiration">[];
  isVersioned: boolean;
  scan: ScanLevel;
  /** Where a distribution may read. */
  cdnPrefix?: string;
  heldRoleArns: string[];
}

export const EMPTY_BUCKET: DeployedBucket = {
  grants: [],
  stored: [],
  keyArns: [],
  lifecycleRules: [],
  isVersioned: false,
  scan: "off",
  heldRoleArns: [],
};

const BUCKET_ARN = /^arn:[\w-]+:s3:::[^/]+\//;

function signerSettingsOf({ outputs }: StateResource): SignerDeployment | undefined {
  const settings = outputs.signerConfig ?? outputs.environment?.variables?.[SIGNER_SETTINGS_VARIABLE];
  return settings && JSON.parse(settings);
}

export function bucketOf(resource: StateResource): string | undefined {
  const { bucket, bucketName, history, policy = "" } = resource.outputs;
  return (
    bucket ?? bucketName ?? history?.bucket ?? signerSettingsOf(resource)?.bucket ?? /:s3:::([^/"]+)/.exec(policy)?.[1]
  );
}

const indexes = new WeakMap<StackState, Map<string | undefined, StateResource[]>>();

/** The resources that belong to the bucket, or name it. */
export function resourcesOf(state: StackState, bucketName: string): StateResource[] {
  let index = indexes.get(state);
  if (!index) {
    index = new Map();
    indexes.set(state, index);
    // An adopted bucket is also read, under this name.
    for (const resource of state.resources.filter(({ name }) => !name.endsWith("_existing"))) {
      const bucket = bucketOf(resource);
      index.set(bucket, [...(index.get(bucket) ?? []), resource]);
    }
  }
  return index.get(bucketName) ?? [];
}

/** The prefix and permissions that a statement of a role's policy was built from. */
function accessIn({ Action = [], Resource = [], Condition }: Statement): { prefix: string; permission: Permission }[] {
  const [resource = ""] = [Resource].flat();
  const [pattern = "*"] = BUCKET_ARN.test(resource)
    ? [resource.replace(BUCKET_ARN, "")]
    : [Condition?.StringLike?.["s3:prefix"] ?? []].flat();
  const prefix = pattern
    .slice(0, -1)
    .replace(/\$\{aws:PrincipalTag\/([^}]+)\}/g, "{tag:$1}")
    .replace(/\$\{[^}]+:sub\}/g, "{sub}");
  return Object.values(Permission).flatMap((permission) => {
    const { objectActions, bucketActions } = grantFor([permission]);
    return [...objectActions, ...bucketActions].some((it) => [Action].flat().includes(it))
      ? { prefix, permission }
      : [];
  });
}

function roleGrants(state: StackState, policy: StateResource): DeployedGrant[] {
  const role = state.get(policy.urn.replace("aws:iam/policy:Policy::", "aws:iam/role:Role::"));
  const admission: Admission | undefined = admissionIn(statementsOf(role?.outputs.assumeRolePolicy));
  if (!role || !admission) return [];
  const access = statementsOf(policy.outputs.policy).filter(isFolderStatement).flatMap(accessIn);
  return [...new Set(access.map(({ prefix }) => prefix))].map((prefix) => ({
    role: stemOfRole(role.name),
    isAssumed: true,
    roleArn: role.outputs.arn,
    isPart: !role.types.includes(TYPE_TOKENS.BrowserUploads),
    prefix,
    permissions: access.filter((it) => it.prefix === prefix).map((it) => it.permission),
    ...admission,
  }));
}

function signerGrants(resource: StateResource): DeployedGrant[] {
  const settings = signerSettingsOf(resource);
  if (!settings) return [];
  const role = resource.kind === "Function" ? resource.name.replace(/-signer$/, "") : resourceStem(resource.name);
  return [settings, ...Object.values(settings.kinds ?? {})].map(({ prefix, permissions }) => ({
    role,
    isAssumed: false,
    prefix,
    permissions,
    ...settings.identity,
  }));
}

/** The keys that these resources let anyone use, or recorded. */
export function keyArnsOf(resources: StateResource[]): string[] {
  const arns = resources.flatMap(({ kind, outputs }): string[] => [
    ...(outputs.history?.keyArns ?? []),
    ...keyArnsIn(statementsOf(kind === "Policy" ? outputs.policy : outputs.signerPolicy)),
  ]);
  return [...new Set(arns)].sort();
}

/** The parts of a bucket's policy that decide who reaches a file. */
export function readPolicy(policy: string | undefined): Pick<DeployedBucket, "scan" | "cdnPrefix" | "heldRoleArns"> {
  const statements = statementsOf(policy);
  return { scan: scanLevelIn(statements), cdnPrefix: cdnPrefixIn(statements), heldRoleArns: heldRolesIn(statements) };
}

export function deployedBucket(state: StackState, bucketName: string): DeployedBucket {
  const resources = resourcesOf(state, bucketName);
  const outputsOf = (kind: string): StateResource["outputs"] | undefined =>
    resources.find((it) => it.kind === kind)?.outputs;
  const grants = resources
    .flatMap((it) => (it.kind === "Policy" ? roleGrants(state, it) : signerGrants(it)))
    .map(withHiddenSubjects);
  const recorded = resources.flatMap(({ outputs }): Grant[] => outputs.history?.folders ?? []);
  return {
    grants,
    stored: storedFolders(
      recorded,
      grants.map(({ roleArn: _arn, audiences: _audiences, isPart: _isPart, ...grant }) => grant),
    ),
    keyArns: keyArnsOf(resources),
    lifecycleRules: outputsOf("BucketLifecycleConfiguration")?.rules ?? [],
    isVersioned: outputsOf("BucketVersioning") !== undefined,
    ...readPolicy(outputsOf("BucketPolicy")?.policy),
  };
}
