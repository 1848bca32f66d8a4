// What `BrowserUploads` compares before it writes.
import type * as pulumi from "@pulumi/pulumi";
import { hasPairwiseSubjects } from "../core/identity/issuer";
import { quote } from "../core/settings/problems";
import type { ScanLevel } from "../policies/malware-scan";
import { type Adoption, adopt } from "./adoption/adoption";
import type { BucketFacts } from "./bucket/bucket";
import { lifecycleOf } from "./bucket/bucket";
import { extraStatements } from "./bucket-policy/extra-policy";
import { type DeployedCdn, deployedCdn } from "./cdn/cdn";
import { BUCKET, placeBucket } from "./changes/bucket";
import { deployedBucket, EMPTY_BUCKET, type History, resourcesOf } from "./changes/deployed";
import { accessChanges, storedFolders } from "./changes/folders";
import { audienceChanges, type Comparison, type Guarded, grantsOf, guard, type Past } from "./changes/guard";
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
import type { Scope } from "./framework/scope";
import { keyChanges, ownKeyOf } from "./key/keys";
import type { CheckedSettings } from "./schema";
import { refuseProviderChanges } from "./web-roles";

export interface Facts extends BucketFacts {
  past: Past;
  /** Every key that stored files may be under. */
  keyArns: string[];
}

function scanLevelOf({ malwareScan }: CheckedSettings): pulumi.Input<ScanLevel> {
  if (!malwareScan) return "off";
  return derive({ ...malwareScan }, ({ allowUnscanned }): ScanLevel => (allowUnscanned ? "allowUnscanned" : "on"));
}

/** Whose subjects name the bucket's folders, and who reaches them. */
function accessTags(
  { name }: Scope,
  settings: CheckedSettings,
  folders: OwnFolders,
): { issuer?: pulumi.Input<string>; access: pulumi.Input<string> } {
  const clients = folders.flatMap(({ admission, kind }) =>
    admission && kind === undefined
      ? [derive({ issuer: admission.issuer }, ({ issuer }) => (hasPairwiseSubjects(issuer) ? admission.audiences : []))]
      : [],
  );
  const inputs = {
    grants: grantsOf(name, folders, settings.signer !== undefined),
    clients,
    publicPrefix: settings.cdn?.publicPrefix,
  };
  const issuer = folders[0].admission?.issuer;
  return {
    issuer: issuer && derive({ issuer }, (known) => tagValueOf(known.issuer)),
    access: derive(inputs, (known) =>
      accessFingerprint(known.grants, (known.clients as string[][]).flat(), known.publicPrefix),
    ),
  };
}

function forceDestroyChanges(bucketName: string, forceDestroy: pulumi.Input<boolean>): pulumi.Input<Change[]> {
  const change = {
    entry: `forceDestroy of ${bucketName}: off -> on`,
    harm: `A destroy would delete the adopted bucket ${quote(bucketName)}, with the files that it held before this stack had it.`,
  };
  return derive({ forceDestroy }, (known) => (known.forceDestroy ? [change] : []));
}

async function compare(
  scope: Scope,
  settings: CheckedSettings,
  folders: OwnFolders,
  past: Past,
): Promise<Comparison<Facts>> {
  const { state } = past;
  const { kept, name, ...place } = await placeBucket(scope, past, settings.bucketName);
  const bucketName: string | undefined = kept?.outputs.bucket;
  // The policy is written last. Until then no page can have used the bucket, and a first deploy is merely resumed.
  const isInUse =
    bucketName !== undefined &&
    resourcesOf(state, bucketName).some(({ kind }) => kind === "BucketPolicy" || kind === "BrowserUploads");

  const owner = ownerOf(scope.name);
  const { issuer, access } = accessTags(scope, settings, folders);
  const lifecycleRules = lifecycleOf(settings, expiriesOf(folders));
  const plan = {
    ...settings,
    prefix: folders[0].prefix,
    eventPrefixes: eventPrefixesOf(folders),
    lifecycleRules,
    extraStatements,
  };
  const adoption: Adoption | undefined = await adopt(scope, plan, { isFirst: !isInUse, owner, issuer, access });
  const taggedOwner: string | undefined = (adoption?.tags ?? kept?.outputs.tags)?.[OWNER_TAG];
  const hasMoved = isInUse && taggedOwner !== undefined && taggedOwner !== owner && taggedOwner !== place.history.owner;

  const deployed = isInUse ? deployedBucket(state, bucketName) : (adoption?.bucket ?? EMPTY_BUCKET);
  const isAdopted = settings.adopt || place.history.isAdopted === true || wasAdopted(past, kept?.name);
  const wasVersioned = deployed.isVersioned || isAdopted || place.history.wasVersioned === true;
  const before: Contents = { ...deployed, holdsOthers: isAdopted, wasVersioned };
  const cdn: DeployedCdn = isInUse
    ? deployedCdn(past, deployed)
    : { publicPrefix: adoption?.keepsAccess ? settings.cdn?.publicPrefix : undefined };
  const wasForced = isInUse && past.history !== undefined && kept?.outputs.forceDestroy;
  const grants = grantsOf(scope.name, folders, settings.signer !== undefined);

  await refuseProviderChanges(scope, settings, folders, past);
  const changes = [
    place.changes,
    adoption?.changes ?? [],
    hasMoved ? [moveFrom(bucketName, taggedOwner, owner)] : [],
    isAdopted && !wasForced
      ? forceDestroyChanges(bucketName ?? String(settings.bucketName), settings.forceDestroy)
      : [],
    derive({ grants }, (known) => accessChanges(before.stored, before.grants, known.grants)),
    ...audienceChanges(scope.name, folders, before.grants),
    derive({ lifecycleRules }, (known) => expiryChanges(before, known.lifecycleRules)),
    derive({ from: cdn.publicPrefix, to: settings.cdn?.publicPrefix }, (known) =>
      openingChanges(before, { setting: "cdn.publicPrefix", readers: "anyone on the internet", ...known }),
    ),
    derive({ to: scanLevelOf(settings) }, ({ to }) =>
      scanChanges(before, to, settings.events !== undefined && sendsEvents(past)),
    ),
    queueChanges(past, settings.events),
    keyChanges(scope, past, settings, { keyArns: before.keyArns, hasCdn: cdn.exists === true }),
  ];

  const { keyArns } = before;
  const history = derive(
    { grants },
    (known): History => ({
      folders: storedFolders(before.stored, known.grants),
      keyArns,
      owner,
      isNamed: place.history.isNamed,
      isAdopted,
      wasVersioned: wasVersioned || settings.versioning !== undefined,
    }),
  );
  // The key in use needs no tag, since the bucket's default encryption names it.
  const named = await knownValue({ current: settings.kms?.keyArn, listed: settings.kms?.previousKeyArns });
  const current = named?.current ?? ownKeyOf(past, settings.kms);
  const tags = {
    ...keyTags([...new Set([...keyArns, ...(named?.listed ?? [])])].filter((arn) => arn !== current).sort()),
    [OWNER_TAG]: owner,
    [ACCESS_TAG]: access,
    ...(issuer && { [ISSUER_TAG]: issuer }),
  };
  return { changes, history, facts: { past, name, tags, keyArns } };
}

/** A release that kept no history shows it by reading the bucket. */
function wasAdopted({ state, component }: Past, stem: string | undefined): boolean {
  return stem !== undefined && state.child(component, BUCKET, `${stem}_existing`) !== undefined;
}

export function guardUploads(scope: Scope, settings: CheckedSettings, folders: OwnFolders): Guarded<Facts> {
  return guard(scope, settings.acceptChanges, (past) => compare(scope, settings, folders, past));
}
