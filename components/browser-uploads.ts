import * as pulumi from "@pulumi/pulumi";
import type { ClientConfig } from "../core/config/client-config";
import type { BrowserUploadsArgs } from "./args";
import { createStorage } from "./bucket/storage";
import { clientConfigFor } from "./client-config";
import { awsAccount } from "./framework/account";
import { checkArgs } from "./framework/check-args";
import { gated, heldOutputs, waitFor } from "./framework/gate";
import { subjectOf } from "./framework/report";
import { requiredStatementsFor } from "./required-statements";
import { createWebRoles, planProviders } from "./role/web-roles";
import { browserUploadsRules } from "./rules";
import { browserUploadsSchema } from "./schema";
import { createSigning } from "./signer/signing";
import { createCdn, createEvents, heldRoles, protectBucket, refuseDeferredImport, remoteChecks } from "./steps";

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
export class BrowserUploads extends pulumi.ComponentResource {
  /** The bucket's name. */
  readonly bucketName: pulumi.Output<string>;
  /** The bucket's ARN. */
  readonly bucketArn: pulumi.Output<string>;
  /** The bucket's region. */
  readonly region: pulumi.Output<string>;
  /** All that a page needs. It holds no secret. */
  readonly clientConfig: pulumi.Output<ClientConfig>;
  /** The OIDC provider's ARN. Absent for Google, and with a signer. */
  readonly oidcProviderArn?: pulumi.Output<string>;
  /** The ARN of the role that browsers assume. Absent with a signer. */
  readonly roleArn?: pulumi.Output<string>;
  /** That role's name. */
  readonly roleName?: pulumi.Output<string>;
  /** The ARN of the managed policy that grants that role's permissions. */
  readonly policyArn?: pulumi.Output<string>;
  /** With `additionalRoles`: each of them, by name. */
  readonly roles?: pulumi.Output<Record<string, DeployedRole>>;
  /** With `signer`: its URL. */
  readonly signerUrl?: pulumi.Output<string>;
  /** With `signer.selfHosted`: the handler's settings, as JSON text. */
  readonly signerConfig?: pulumi.Output<string>;
  /** With `signer.selfHosted`: the policy to attach to your server's role or user, as JSON text. */
  readonly signerPolicy?: pulumi.Output<string>;
  /** With `kms`: the key that encrypts new files. */
  readonly kmsKeyArn?: pulumi.Output<string>;
  /** With `events` and no target: the new queue's ARN. */
  readonly queueArn?: pulumi.Output<string>;
  /** That queue's URL. */
  readonly queueUrl?: pulumi.Output<string>;
  /** The ARN of the queue that takes an event after five failed deliveries. */
  readonly deadLetterQueueArn?: pulumi.Output<string>;
  /** With `cdn`: the distribution's URL. */
  readonly cdnUrl?: pulumi.Output<string>;
  /** With `cdn.publicKeyPem`: the `Key-Pair-Id` for signed URLs. */
  readonly cdnKeyPairId?: pulumi.Output<string>;
  /** Statements to add to the policies that you own, as JSON text, under `queue`, `topic`, `logBucket`, `key` and `keyForCdn`. */
  readonly requiredStatements?: pulumi.Output<Record<string, string>>;

  constructor(name: string, args: BrowserUploadsArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("BrowserUploads", name);
    const { settings, pending } = checkArgs(subject, args, browserUploadsSchema, browserUploadsRules);
    refuseDeferredImport(subject, settings);
    super("dropbucket:index:BrowserUploads", name, {}, gated(opts));

    const context = { name, subject, settings, parent: this };
    const providers = planProviders(context);
    waitFor(this, [...pending, ...remoteChecks(context, providers)]);
    const storage = createStorage(context);
    const webRoles = createWebRoles(context, providers, storage);
    const signing = createSigning(context, storage);
    const cdn = createCdn(context, storage);
    const roles = heldRoles(webRoles, signing);
    const bucketName = protectBucket(context, storage, roles, cdn);
    const queue = createEvents(context, bucketName)?.queue;

    const main = webRoles.find(({ plan }) => plan.name === undefined);
    const additional = webRoles.filter((role) => role !== main);
    this.bucketName = bucketName;
    this.bucketArn = storage.bucketArn;
    this.region = awsAccount(this).region;
    this.oidcProviderArn = main?.providerArn;
    this.roleArn = main?.role.arn;
    this.roleName = main?.role.name;
    this.policyArn = main?.role.policyArn;
    this.signerUrl = signing?.url;
    this.signerConfig = signing?.selfHosted?.config;
    this.signerPolicy = signing?.selfHosted?.policy;
    this.kmsKeyArn = storage.kmsKeyArn === undefined ? undefined : pulumi.output(storage.kmsKeyArn);
    this.queueArn = queue?.arn;
    this.queueUrl = queue?.url;
    this.deadLetterQueueArn = queue?.deadLetterArn;
    this.cdnUrl = cdn?.url;
    this.cdnKeyPairId = cdn?.keyPairId;
    this.requiredStatements = requiredStatementsFor(context, storage, {
      roleArns: roles.map((role) => role.roleArn),
      distributionArn: cdn?.distributionArn,
    });
    this.clientConfig = clientConfigFor(context, bucketName, cdn?.url, {
      ...settings,
      roleArn: this.roleArn,
      signerUrl: this.signerUrl,
    });
    if (additional.length > 0) {
      const described = additional.map(({ plan, role, providerArn }) => [
        plan.name,
        {
          roleArn: role.arn,
          roleName: role.name,
          policyArn: role.policyArn,
          oidcProviderArn: providerArn,
          clientConfig: clientConfigFor(context, bucketName, cdn?.url, { ...plan, roleArn: role.arn }),
        },
      ]);
      this.roles = pulumi.output<Record<string, DeployedRole>>(Object.fromEntries(described));
    }
    this.registerOutputs(heldOutputs(this));
  }
}
