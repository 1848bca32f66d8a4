import * as pulumi from "@pulumi/pulumi";
import type { ClientConfig } from "../core/config/client-config";
import type { Permission } from "../core/config/permissions";
import { importNameOf } from "./adoption/adoption";
import type { BrowserUploadsArgs } from "./args";
import { type BucketUse, createBucket, logBucketStatement, writeLifecycle, writeSettings } from "./bucket/bucket";
import { bucketChecks } from "./bucket/checks";
import { originsOf } from "./bucket/settings";
import { createBucketPolicy } from "./bucket-policy/bucket-policy";
import { cdnChecks, createCdn } from "./cdn/cdn";
import { createEvents, eventChecks, eventPrefixesOf } from "./events/events";
import { clientConfigFor } from "./folders/client-config";
import { expiriesOf } from "./folders/expiry";
import { foldersWith, listFolders, type OwnFolders, permissionsIn } from "./folders/folders";
import { awsAccount, bucketArnOf } from "./framework/account";
import { CheckedComponent } from "./framework/component";
import type { Definition, OutputsOf } from "./framework/definition";
import { derive } from "./framework/derive";
import type { Scope } from "./framework/scope";
import { announce, guardUploads } from "./guard";
import { createKeys, keyChecks, keyOwnerStatements } from "./key/keys";
import { createScanner, startScanning } from "./malware-scan/scanner";
import { refuseUnknownVersions } from "./malware-scan/versions";
import { backendPolicyFor, requiredStatementsOf } from "./outputs";
import { browserUploadsRules } from "./rules";
import { browserUploadsSchema, type CheckedSettings } from "./schema";
import { signerChecks } from "./signer/checks";
import type { Signing } from "./signer/plan";
import { createSigner } from "./signer/signer";
import { createWebRoles, identityChecks } from "./web-roles";

function signingOf(settings: CheckedSettings, folders: OwnFolders): Signing | undefined {
  const { signer, bucketName, preventOverwrite, accelerate, malwareScan } = settings;
  return (
    signer && {
      ...signer,
      folders: foldersWith(folders[0], folders),
      bucketName,
      preventOverwrite,
      accelerate,
      malwareScan,
    }
  );
}

function checks(scope: Scope, settings: CheckedSettings): pulumi.Output<void>[] {
  const folders = listFolders(settings);
  return [
    ...bucketChecks(scope, settings),
    ...keyChecks(scope, settings.kms),
    ...identityChecks(scope, settings, folders),
    ...signerChecks(scope, signingOf(settings, folders)),
    ...eventChecks(scope, settings.events),
    ...cdnChecks(scope, settings.cdn),
  ];
}

function create(scope: Scope, settings: CheckedSettings): OutputsOf<BrowserUploads> {
  const folders = listFolders(settings);
  const signing = signingOf(settings, folders);
  const origins = (): pulumi.Output<string[]> =>
    pulumi.output({ origins: settings.origins, corsRules: settings.corsRules }).apply(originsOf);
  const importName = importNameOf(scope, settings);
  const { facts, history } = guardUploads(scope, settings, folders);
  const [past, deployedKeyArns] = [facts.then((it) => it?.past), facts.then((it) => it?.keyArns ?? [])];
  const keys = createKeys(scope, settings.kms, deployedKeyArns);
  const bucket = createBucket(scope, settings, facts, importName);
  if (settings.malwareScan) {
    refuseUnknownVersions(
      scope,
      bucket,
      facts.then((it) => it?.mustBeUnversioned),
    );
  }
  announce(scope, settings, folders, { ...keys, bucketName: bucket.bucket });
  const storage = {
    ...keys,
    bucketName: bucket.bucket,
    bucketArn: bucketArnOf(bucket.bucket, scope.parent),
    scanned: settings.malwareScan !== undefined,
  };

  // Whoever will read the files comes first, so that none is ever written under a key that they cannot use.
  const { main, additional } = createWebRoles(scope, settings, folders, storage, past);
  const signer = signing && createSigner(scope, signing, storage, origins());
  const cdn = settings.cdn && createCdn(scope, settings.cdn, bucket.bucket, origins());
  const scanner = settings.malwareScan && createScanner(scope, storage);
  const browserRoles = [signer?.role, main, ...additional].filter((role) => role !== undefined);
  const keyGrants = [
    ...[...browserRoles, scanner].map((role) => role?.keyGrant),
    cdn && keys.allowDistribution?.(cdn.distributionArn),
  ].filter((grant) => grant !== undefined);

  const use: BucketUse = {
    // CloudFront passes the preflights of downloads on to the bucket.
    permissions: derive({ own: permissionsIn(folders) }, ({ own }): Permission[] => (cdn ? [...own, "read"] : own)),
    expiries: expiriesOf(folders),
    scanned: storage.scanned,
    wasScanned: facts.then((it) => it?.wasScanned),
    kmsKeyArn: keys.kmsKeyArn,
    keyGrants,
  };
  // Each of these steps writes to the bucket, so each takes its name from the one before.
  const { beforeEncryption, encrypted } = writeSettings(scope, bucket, settings, use);
  const scanned = scanner ? startScanning(scope, scanner, encrypted) : encrypted;
  const withPolicy = createBucketPolicy(scope, settings, {
    bucketName: scanned,
    roles: browserRoles.map(({ arn, permissions }) => ({ roleArn: arn, permissions })),
    distributionArn: cdn?.distributionArn,
    distributionPrefix: cdn?.readablePrefix,
    scanGate: scanner && {
      scannerArn: scanner.arn,
      allowUnscanned: settings.malwareScan?.allowUnscanned ?? false,
      hasWorkFolder: signing?.selfHosted ?? false,
    },
  });
  // The slow steps run side by side. A distribution is one, and the policy has to wait for it. Should two writes then
  // meet, the provider tries again.
  const withLifecycle = writeLifecycle(scope, cdn ? beforeEncryption : withPolicy, settings, use);
  const bucketName = pulumi.all([withPolicy, withLifecycle]).apply(([name]) => name);
  const events = createEvents(scope, settings.events, {
    bucketName: withPolicy,
    // A target that stopped taking verdicts while the scan's gate still stood would miss the files in between.
    senderName: pulumi.output(facts.then((it) => (it?.isGated ? withPolicy : bucket.bucket))),
    prefixes: eventPrefixesOf(folders),
    scanned: storage.scanned,
  });

  const forEveryPage = { ...settings, bucket: bucketName, cdnUrl: cdn?.url };
  const described = additional.map((role) => [
    role.key,
    {
      roleArn: role.arn,
      roleName: role.name,
      policyArn: role.policyArn,
      oidcProviderArn: role.providerArn,
      clientConfig: clientConfigFor(scope, forEveryPage, role.folders, { roleArn: role.arn }),
    },
  ]);
  return {
    history,
    bucketName,
    bucketArn: storage.bucketArn,
    region: awsAccount(scope.parent).region,
    clientConfig: clientConfigFor(scope, forEveryPage, foldersWith(folders[0], folders), {
      roleArn: main?.arn,
      signerUrl: signer?.url,
    }),
    backendPolicy: backendPolicyFor(scope, storage, folders, {
      versioned: settings.versioning !== undefined || storage.scanned,
      queueArn: events.queue?.arn ?? settings.events?.queueArn,
    }),
    oidcProviderArn: main?.providerArn,
    roleArn: main?.arn,
    roleName: main?.name,
    policyArn: main?.policyArn,
    roles:
      described.length > 0 ? pulumi.output<Record<string, DeployedRole>>(Object.fromEntries(described)) : undefined,
    signerUrl: signer?.url,
    signerConfig: signer?.selfHosted?.config,
    signerPolicy: signer?.selfHosted?.policy,
    kmsKeyArn: keys.kmsKeyArn === undefined ? undefined : pulumi.output(keys.kmsKeyArn),
    queueArn: events.queue?.arn,
    queueUrl: events.queue?.url,
    deadLetterQueueArn: events.queue?.deadLetterArn,
    cdnUrl: cdn?.url,
    cdnDomainName: cdn?.domainName,
    cdnHostedZoneId: cdn?.hostedZoneId,
    cdnKeyPairId: cdn?.keyPairId,
    requiredStatements: requiredStatementsOf({
      ...events.requiredStatements,
      logBucket: logBucketStatement(scope, settings, bucket.bucket),
      ...keyOwnerStatements(scope, settings.kms, storage, {
        roleArns: [...browserRoles, ...(scanner ? [scanner] : [])].map((role) => role.arn),
        distributionArn: cdn?.distributionArn,
      }),
    }),
  };
}

const BROWSER_UPLOADS: Definition<typeof browserUploadsSchema, CheckedSettings> = {
  type: "BrowserUploads",
  schema: browserUploadsSchema,
  rules: browserUploadsRules,
  checks,
  create,
};

/** One of the `additionalRoles`, as deployed. */
export interface DeployedRole {
  /** The role's ARN. */
  roleArn: string;
  /** The role's name. */
  roleName: string;
  /** The ARN of the managed policy that grants its permissions. */
  policyArn: string;
  /** The ARN of its OIDC provider. Absent for Google. */
  oidcProviderArn?: string;
  /** All that a page for these users needs. */
  clientConfig: ClientConfig;
}

/** Everything that signed-in users need in order to upload from a browser to S3, each to a folder of their own. */
export class BrowserUploads extends CheckedComponent {
  /** The bucket's name. */
  declare readonly bucketName: pulumi.Output<string>;
  /** The bucket's ARN. */
  declare readonly bucketArn: pulumi.Output<string>;
  /** The bucket's region. */
  declare readonly region: pulumi.Output<string>;
  /** All that a page needs. It holds no secret. */
  declare readonly clientConfig: pulumi.Output<ClientConfig>;
  /** An IAM policy for your own server or worker, as JSON text. It reads the files, uses the keys and consumes the queue. */
  declare readonly backendPolicy: pulumi.Output<string>;
  /** The OIDC provider's ARN. Absent for Google, and with a signer. */
  declare readonly oidcProviderArn?: pulumi.Output<string>;
  /** The ARN of the role that browsers assume. Absent with a signer. */
  declare readonly roleArn?: pulumi.Output<string>;
  /** That role's name. */
  declare readonly roleName?: pulumi.Output<string>;
  /** The ARN of the managed policy that grants that role's permissions. */
  declare readonly policyArn?: pulumi.Output<string>;
  /** With `additionalRoles`: each of them, by name. */
  declare readonly roles?: pulumi.Output<Record<string, DeployedRole>>;
  /** With `signer`: its URL. */
  declare readonly signerUrl?: pulumi.Output<string>;
  /** With `signer.selfHosted`: the handler's settings, as JSON text. */
  declare readonly signerConfig?: pulumi.Output<string>;
  /** With `signer.selfHosted`: the policy to attach to your server's role or user, as JSON text. */
  declare readonly signerPolicy?: pulumi.Output<string>;
  /** With `kms`: the key that encrypts new files. */
  declare readonly kmsKeyArn?: pulumi.Output<string>;
  /** With `events` and no target: the new queue's ARN. */
  declare readonly queueArn?: pulumi.Output<string>;
  /** That queue's URL. */
  declare readonly queueUrl?: pulumi.Output<string>;
  /** The ARN of the queue that takes an event after five failed deliveries. */
  declare readonly deadLetterQueueArn?: pulumi.Output<string>;
  /** With `cdn`: the URL that downloads begin with. */
  declare readonly cdnUrl?: pulumi.Output<string>;
  /** With `cdn`: the distribution's own host name, which is the target for `cdn.domain`'s DNS record. */
  declare readonly cdnDomainName?: pulumi.Output<string>;
  /** With `cdn`: the distribution's hosted zone, for an alias record in Route 53. */
  declare readonly cdnHostedZoneId?: pulumi.Output<string>;
  /** With `cdn.publicKeyPem`: the `Key-Pair-Id` for signed URLs. */
  declare readonly cdnKeyPairId?: pulumi.Output<string>;
  /** Statements to add to the policies that you own, as JSON text, under `queue`, `topic`, `logBucket`, `key` and `keyForCdn`. */
  declare readonly requiredStatements?: pulumi.Output<Record<string, string>>;

  constructor(name: string, args: BrowserUploadsArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(BROWSER_UPLOADS, name, args, opts);
  }
}
