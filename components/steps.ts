// The short steps of `BrowserUploads`. Storage, roles and signing have files of their own.
import type * as pulumi from "@pulumi/pulumi";
import type { Path } from "../core/settings/problems";
import { adoptionChecks } from "./adoption/checks";
import type { Storage } from "./bucket/storage";
import { createBucketPolicy } from "./bucket-policy/upload-bucket-policy";
import { UploadCdn } from "./cdn/upload-cdn";
import { allOrigins, allRoles, type Context } from "./context";
import { UploadEvents } from "./events/upload-events";
import { placementChecks } from "./framework/placement";
import { settingsError } from "./framework/report";
import { discoveryChecks } from "./identity/issuer";
import { distinctIssuerChecks, providerChecks } from "./identity/provider-checks";
import type { HeldRoleArgs } from "./part-args";
import type { ProviderPlan, WebRole } from "./role/web-roles";
import type { CheckedSettings } from "./schema";
import type { Signing } from "./signer/signing";

export function refuseDeferredImport(subject: string, { adopt, bucketName }: CheckedSettings): void {
  if (!adopt || typeof bucketName === "string") return;
  const message = "is an output, but Pulumi imports a bucket only by a plain name. With adopt, give it as text.";
  throw settingsError(subject, [{ path: ["bucketName"], message }]);
}

/** The checks that ask AWS or the issuer. */
export function remoteChecks(context: Context, providers: ProviderPlan[]): pulumi.Output<void>[] {
  const { subject, settings, parent } = context;
  const { accelerate, cdn, kms, events } = settings;
  const regional: [Path, pulumi.Input<string> | undefined][] = [
    [["kms", "keyArn"], kms?.keyArn],
    [["events", "queueArn"], events?.queueArn],
    [["events", "topicArn"], events?.topicArn],
    [["events", "functionArn"], events?.functionArn],
  ];
  const identities = providers.map((provider) => provider.identity);
  return [
    ...placementChecks(subject, { accelerate, cdn: cdn !== undefined, regional }, parent),
    ...allRoles(settings).flatMap((role) => discoveryChecks(subject, role.identity)),
    ...identities.flatMap((identity) => providerChecks(subject, identity, parent)),
    ...distinctIssuerChecks(subject, identities),
    ...adoptionChecks(context),
  ];
}

export function createCdn({ name, settings, parent }: Context, storage: Storage): UploadCdn | undefined {
  if (!settings.cdn) return undefined;
  const args = { ...settings.cdn, bucketName: storage.bucketName, origins: allOrigins(settings), tags: settings.tags };
  const cdn = new UploadCdn(name, args, { parent });
  storage.ownKey?.allowDistribution(cdn.distributionArn);
  return cdn;
}

/** Every role through which a browser's request can arrive. */
export function heldRoles(webRoles: WebRole[], signing: Signing | undefined): HeldRoleArgs[] {
  return [
    ...(signing?.role ? [signing.role] : []),
    ...webRoles.map(({ role, plan }) => ({ roleArn: role.arn, permissions: plan.permissions })),
  ];
}

/** Returns the bucket's name, once it is protected. */
export function protectBucket(
  { name, subject, settings, parent }: Context,
  storage: Storage,
  roles: HeldRoleArgs[],
  cdn: UploadCdn | undefined,
): pulumi.Output<string> {
  const { preventOverwrite, extraBucketPolicy, forceDestroy } = settings;
  const args = {
    bucketName: storage.settledName,
    roles,
    preventOverwrite,
    extraBucketPolicy,
    forceDestroy,
    distributionArn: cdn?.distributionArn,
    distributionPrefix: cdn?.readablePrefix,
  };
  return createBucketPolicy(subject, name, args, parent);
}

export function createEvents(
  { name, settings, parent }: Context,
  bucketName: pulumi.Output<string>,
): UploadEvents | undefined {
  if (!settings.events) return undefined;
  const prefixes = allRoles(settings).map((role) => role.prefix);
  return new UploadEvents(name, { bucketName, prefixes, target: settings.events, tags: settings.tags }, { parent });
}
