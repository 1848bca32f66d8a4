// What `BrowserUploads` compares before it writes.
import type * as pulumi from "@pulumi/pulumi";
import { hasPairwiseSubjects } from "../core/identity/issuer";
import { quote } from "../core/settings/problems";
import { isScanVersionsRule, type LifecycleRule } from "../policies/lifecycle";
import type { ScanLevel } from "../policies/malware-scan";
import type { Claim } from "./adoption/adoption";
import { type Adoption, adopt } from "./adoption/adoption";
import type { BucketFacts } from "./bucket/bucket";
import { lifecycleOf } from "./bucket/bucket";
import { extraStatements } from "./bucket-policy/extra-policy";
import { type DeployedCdn, deployedCdn } from "./cdn/cdn";
import type { BucketPlace } from "./changes/bucket";
import { BUCKET, placeBucket } from "./changes/bucket";
import { claimPolicy, declaredFor } from "./changes/declared";
import { deployedBucket, EMPTY_BUCKET, type History, resourcesOf } from "./changes/deployed";
import type { Grant } from "./changes/folders";
import { accessChanges, openedFolders, storedFolders } from "./changes/folders";
import { audienceChanges, type Guarded, grantsOf, guard, type Past } from "./changes/guard";
import {
  ACCESS_TAG,
  accessFingerprint,
  ISSUER_TAG,
  keyTags,
  moveFrom,
  OWNER_TAG,
  ownerOf,
  tagValueOf,
} from "./changes/owner";
import type { Change } from "./changes/refusal";
import { type Contents, expiryChanges, openingChanges, scanChanges } from "./changes/settings";
import { eventPrefixesOf, queueChanges, sendsEvents } from "./events/events";
import { expiriesOf } from "./folders/expiry";
import type { OwnFolders } from "./folders/folders";
import { derive, knownValue } from "./framework/derive";
import { waitFor } from "./framework/gate";
import type { Scope } from "./framework/scope";
import type { Storage } from "./key/grants";
import { keyChanges, ownKeyOf } from "./key/keys";
import type { CheckedSettings } from "./schema";
import { refuseProviderChanges } from "./web-roles";

export interface Facts extends BucketFacts {
  past: Past;
  /** Every key that stored files may be under. */
  keyArns: string[];
  /** Whether a malware scan, and no setting, turned the bucket's versioning on. */
  wasScanned: boolean;
  /** Whether the deployed policy has a scan's gate. */
  isGated: boolean;
  /** Set where the guard has assumed that the bucket keeps no old versions, which only the bucket can confirm. */
  mustBeUnversioned: boolean;
}

function scanLevelOf({ malwareScan }: CheckedSettings): pulumi.Input<ScanLevel> {
  if (!malwareScan) return "off";
  return derive({ ...malwareScan }, ({ allowUnscanned }): ScanLevel => (allowUnscanned ? "allowUnscanned" : "on"));
}

/** What the settings ask for, in the forms that are compared. */
interface Plan extends Claim {
  settings: CheckedSettings;
  folders: OwnFolders;
  grants: pulumi.Input<Grant[]>;
  lifecycleRules: pulumi.Input<LifecycleRule[]>;
}

/** The bucket that the component will have, as it is today. */
interface Before extends Contents {
  place: BucketPlace;
  /** Whether pages can have used it as this component's. Otherwise it is new, or about to be adopted. */
  isInUse: boolean;
  adoption?: Adoption;
  cdn: DeployedCdn;
}

function planOf({ name }: Scope, settings: CheckedSettings, folders: OwnFolders): Plan {
  const grants = grantsOf(name, folders, settings.signer !== undefined);
  const clients = folders.flatMap(({ admission, kind }) =>
    admission && kind === undefined
      ? [derive({ issuer: admission.issuer }, ({ issuer }) => (hasPairwiseSubjects(issuer) ? admission.audiences : []))]
      : [],
  );
  const issuer = folders[0].admission?.issuer;
  return {
    settings,
    folders,
    grants,
    lifecycleRules: lifecycleOf(settings, {
      expiries: expiriesOf(folders),
      scanned: settings.malwareScan !== undefined,
    }),
    owner: ownerOf(name),
    issuer: issuer && derive({ issuer }, (known) => tagValueOf(known.issuer)),
    access: derive({ grants, clients, publicPrefix: settings.cdn?.publicPrefix }, (known) =>
      accessFingerprint(known.grants, (known.clients as string[][]).flat(), known.publicPrefix),
    ),
  };
}

async function readBefore(scope: Scope, plan: Plan, past: Past): Promise<Before> {
  const { settings, folders, lifecycleRules } = plan;
  const { state, component } = past;
  const place = await placeBucket(scope, past, "BrowserUploads", settings.bucketName);
  const { kept, history } = place;
  const has = (kind: string): boolean => resourcesOf(state, kept?.outputs.bucket).some((it) => it.kind === kind);
  // Pages get their config once these two are written. Until then, a first deploy is merely resumed.
  const isInUse =
    kept !== undefined && (has("BrowserUploads") || (has("BucketPolicy") && has("BucketLifecycleConfiguration")));
  const writes = {
    prefix: folders[0].prefix,
    eventPrefixes: eventPrefixesOf(folders),
    lifecycleRules,
    extraStatements,
  };
  const adoption = await adopt(scope, { ...settings, ...writes }, plan, !isInUse);

  const deployed = isInUse ? deployedBucket(state, kept.outputs.bucket) : (adoption?.bucket ?? EMPTY_BUCKET);
  // A release that kept no history shows that it adopted the bucket by reading it.
  const wasAdopted = history.isAdopted ?? (kept && state.child(component, BUCKET, `${kept.name}_existing`));
  const holdsOthers = settings.adopt || Boolean(wasAdopted);
  return {
    ...deployed,
    holdsOthers,
    wasVersioned: deployed.isVersioned || holdsOthers || history.wasVersioned === true,
    place,
    isInUse,
    adoption,
    cdn: isInUse
      ? deployedCdn(past, deployed)
      : { publicPrefix: adoption?.keepsAccess ? settings.cdn?.publicPrefix : undefined },
  };
}

/** For a bucket that was this component's, until another stack accepted a move. */
function ownerChanges({ owner }: Plan, { place: { kept, history }, isInUse, adoption }: Before): Change[] {
  const tagged: string | undefined = (adoption?.tags ?? kept?.outputs.tags)?.[OWNER_TAG];
  const isOurs = tagged === undefined || tagged === owner || tagged === history.owner;
  return isInUse && !isOurs ? [moveFrom(kept?.outputs.bucket, tagged, owner)] : [];
}

function forceDestroyChanges(
  { settings }: Plan,
  { place: { kept }, ...before }: Before,
  past: Past,
): pulumi.Input<Change[]> {
  const wasAccepted = before.isInUse && past.history !== undefined && kept?.outputs.forceDestroy;
  if (!before.holdsOthers || wasAccepted) return [];
  const name = kept?.outputs.bucket ?? settings.bucketName;
  const change = {
    entry: `forceDestroy of ${name}: off -> on`,
    harm: `A destroy would delete the adopted bucket ${quote(name)}, with the files that it held before this stack had it.`,
  };
  return derive({ isOn: settings.forceDestroy }, ({ isOn }) => (isOn ? [change] : []));
}

function folderChanges({ stored, grants, holdsOthers, isInUse, adoption }: Before, planned: Grant[]): Change[] {
  const isKnown = !holdsOthers || (!isInUse && adoption?.keepsAccess);
  return [
    ...accessChanges(stored, grants, [...planned, ...grants.filter(({ isPart }) => isPart)]),
    ...(isKnown ? [] : openedFolders(grants, planned)),
  ];
}

/** An earlier release kept no record of versioning that it left on, and its scan needed none. */
function assumesNoVersions({ settings }: Plan, before: Before, past: Past): boolean {
  const isUpgrade = before.isInUse && past.history === undefined && before.scan !== "off";
  const isInDoubt = !before.isVersioned && !before.holdsOthers;
  return isUpgrade && isInDoubt && settings.malwareScan !== undefined && settings.versioning === undefined;
}

function changesOf(scope: Scope, plan: Plan, before: Before, past: Past): pulumi.Input<Change[]>[] {
  const { settings, folders, grants, lifecycleRules } = plan;
  const keepsEvents = settings.events !== undefined && sendsEvents(past);
  const wasVersioned = before.wasVersioned && !assumesNoVersions(plan, before, past);
  return [
    before.place.changes,
    before.adoption?.changes ?? [],
    ownerChanges(plan, before),
    forceDestroyChanges(plan, before, past),
    derive({ grants }, (known) => folderChanges(before, known.grants)),
    ...audienceChanges(scope.name, folders, before.grants),
    derive({ lifecycleRules }, (known) => expiryChanges({ ...before, wasVersioned }, known.lifecycleRules)),
    derive({ from: before.cdn.publicPrefix, to: settings.cdn?.publicPrefix }, (known) =>
      openingChanges(before, { setting: "cdn.publicPrefix", readers: "anyone on the internet", ...known }),
    ),
    derive({ to: scanLevelOf(settings) }, ({ to }) => scanChanges(before, to, keepsEvents)),
    queueChanges(past, settings.events),
    keyChanges(scope, past, settings, { keyArns: before.keyArns, hasCdn: before.cdn.exists === true }),
  ];
}

function historyOf({ settings, grants, owner }: Plan, before: Before): pulumi.Input<History> {
  return derive({ grants }, (known) => ({
    folders: storedFolders(before.stored, known.grants),
    keyArns: before.keyArns,
    owner,
    isNamed: before.place.history.isNamed,
    isAdopted: before.holdsOthers,
    wasVersioned: before.wasVersioned || settings.versioning !== undefined,
  }));
}

async function tagsOf(
  { settings: { kms }, owner, issuer, access }: Plan,
  { keyArns }: Before,
  past: Past,
): Promise<BucketFacts["tags"]> {
  const { current = ownKeyOf(past, kms), listed = [] } =
    (await knownValue({ current: kms?.keyArn, listed: kms?.previousKeyArns })) ?? {};
  return {
    // The key in use needs no tag, since the bucket's default encryption names it.
    ...keyTags([...new Set([...keyArns, ...listed])].filter((arn) => arn !== current).sort()),
    [OWNER_TAG]: owner,
    [ACCESS_TAG]: access,
    ...(issuer && { [ISSUER_TAG]: issuer }),
  };
}

/** Holds back all that the component declares from now on, until every harmful change is accepted. */
export function guardUploads(scope: Scope, settings: CheckedSettings, folders: OwnFolders): Guarded<Facts> {
  const plan = planOf(scope, settings, folders);
  return guard(scope, settings.acceptChanges, async (past) => {
    const bucketName = await knownValue(settings.bucketName);
    if (bucketName !== undefined) claimPolicy(scope, bucketName);
    const before = await readBefore(scope, plan, past);
    await refuseProviderChanges(scope, settings, folders, past);
    return {
      changes: changesOf(scope, plan, before, past),
      history: historyOf(plan, before),
      facts: {
        past,
        name: before.place.name,
        tags: await tagsOf(plan, before, past),
        keyArns: before.keyArns,
        wasScanned: before.lifecycleRules.some(isScanVersionsRule),
        isGated: before.scan !== "off",
        mustBeUnversioned: assumesNoVersions(plan, before, past),
      },
    };
  });
}

/** Tells the parts of the same program that this component has the bucket, its policy and these folders. */
export function announce(
  scope: Scope,
  settings: CheckedSettings,
  folders: OwnFolders,
  { bucketName, kmsKeyArn }: Pick<Storage, "bucketName" | "kmsKeyArn">,
): void {
  const { name, subject, parent } = scope;
  const grants = grantsOf(name, folders, settings.signer !== undefined);
  const announced = derive({ bucket: settings.bucketName ?? bucketName, grants }, (known) => {
    const declared = Object.assign(declaredFor(known.bucket), { isOurs: true, keyHolder: kmsKeyArn && subject });
    declared.policyWriter ??= scope;
    declared.grants.push(...known.grants.map((grant) => ({ subject, grant })));
  });
  waitFor(parent, [knownValue(announced)]);
}
