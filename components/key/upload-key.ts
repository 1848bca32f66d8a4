import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { iamArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { cdnDecryptStatement, keyOwnerStatement } from "../../policies/service-statements";
import { awsAccount } from "../framework/account";
import { resourceStem } from "../framework/names";
import type { CheckedSettings } from "../schema";

/** The longest that KMS waits before it deletes a key, and with it every file under that key. */
const DELETION_WINDOW_DAYS = 30;

/** A rotating KMS key for the bucket. */
export class UploadKey extends pulumi.ComponentResource {
  readonly keyArn: pulumi.Output<string>;
  readonly #stem: string;
  readonly #keyId: pulumi.Output<string>;

  constructor(name: string, args: Pick<CheckedSettings, "tags">, opts: pulumi.ComponentResourceOptions) {
    super("dropbucket:index:UploadKey", name, {}, opts);
    this.#stem = resourceStem(name);
    const key = new aws.kms.Key(
      this.#stem,
      {
        description: `Encrypts the uploads of ${this.#stem}`,
        enableKeyRotation: true,
        deletionWindowInDays: DELETION_WINDOW_DAYS,
        tags: args.tags,
      },
      // Even with forceDestroy: Pulumi cannot tell a destroy from a change of key, after which files still need this one.
      { parent: this, retainOnDelete: true },
    );
    this.keyArn = key.arn;
    this.#keyId = key.keyId;
    this.registerOutputs();
  }

  /** The policy is a resource apart, because the distribution needs the bucket, which needs the key. */
  allowDistribution(distributionArn: pulumi.Input<string>): void {
    const policy = pulumi
      .all([awsAccount(this), distributionArn])
      .apply(([account, arn]) =>
        renderDocument("resource policy", [keyOwnerStatement(iamArn(account, "root")), cdnDecryptStatement(arn)]),
      );
    // Deleting it would write the default policy, and shut CloudFront out of the files under this key.
    new aws.kms.KeyPolicy(this.#stem, { keyId: this.#keyId, policy }, { parent: this, retainOnDelete: true });
  }
}
