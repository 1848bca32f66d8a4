import type * as pulumi from "@pulumi/pulumi";
import { fixedRoots } from "../../core/folders/prefix";
import { type Expiry, MAX_EXPIRY_RULES } from "../../policies/lifecycle";
import { placeBucket } from "../changes/bucket";
import { declaredFor } from "../changes/declared";
import { deployedBucket } from "../changes/deployed";
import { type Comparison, guard, type Past } from "../changes/guard";
import { OWNER_TAG, ownerOf } from "../changes/owner";
import { expiryChanges } from "../changes/settings";
import { overreach } from "../folders/expiry";
import { bucketArnOf } from "../framework/account";
import { CheckedComponent } from "../framework/component";
import type { Definition, OutputsOf } from "../framework/definition";
import { derive } from "../framework/derive";
import { sameRegionChecks } from "../framework/placement";
import type { Scope } from "../framework/scope";
import type { UploadBucketArgs } from "./args";
import { type BucketFacts, createBucket, lifecycleOf, writeLifecycle, writeSettings } from "./bucket";
import { bucketChecks } from "./checks";
import { type CheckedUploadBucket, corsRules, storageRules, uploadBucketSchema } from "./settings";

async function compare(
  scope: Scope,
  settings: CheckedUploadBucket,
  expiries: pulumi.Input<Expiry[]>,
  past: Past,
): Promise<Comparison<BucketFacts>> {
  const { kept, name, changes, history } = await placeBucket(scope, past, "UploadBucket", settings.bucketName);
  // Its outputs are recorded once its settings are written. Until then, a first deploy is merely resumed.
  const deployed =
    kept && past.component?.outputs.bucketName ? deployedBucket(past.state, kept.outputs.bucket) : undefined;
  const wasVersioned = history.wasVersioned === true || deployed?.isVersioned === true;
  // The roles may be in other stacks, so any folder may hold files.
  const before = deployed && { ...deployed, holdsOthers: true, wasVersioned };
  const expiry = derive({ rules: lifecycleOf(settings, { expiries }) }, ({ rules }) =>
    before ? expiryChanges(before, rules) : [],
  );
  return {
    changes: [changes, expiry],
    history: { isNamed: history.isNamed, wasVersioned: wasVersioned || settings.versioning !== undefined },
    facts: { name, tags: { [OWNER_TAG]: ownerOf(scope.name) } },
  };
}

const UPLOAD_BUCKET: Definition<typeof uploadBucketSchema, CheckedUploadBucket> = {
  type: "UploadBucket",
  schema: uploadBucketSchema,
  rules(settings, findings) {
    corsRules(settings, findings, () => false);
    storageRules(settings, findings);
    findings.refuse(["expirePrefixes"], () => {
      const count = settings.expireAfterDays === undefined ? 0 : fixedRoots(settings.expirePrefixes).length;
      return (
        count > MAX_EXPIRY_RULES &&
        `needs ${count} lifecycle rules, and S3 leaves room for ${MAX_EXPIRY_RULES}. Put the folders under a common prefix.`
      );
    });
    findings.refuse(
      ["expirePrefixes"],
      () => settings.expireAfterDays !== undefined && settings.expirePrefixes.map(overreach).find(Boolean),
    );
  },
  checks: (scope, settings) => [
    ...bucketChecks(scope, settings),
    ...sameRegionChecks(scope, ["kmsKeyArn"], settings.kmsKeyArn),
  ],
  create(scope, settings): OutputsOf<UploadBucket> {
    const expiries = derive(
      { days: settings.expireAfterDays, prefixes: settings.expirePrefixes },
      ({ days, prefixes }) => (days === undefined ? [] : [{ days, prefixes }]),
    );
    const { facts, history } = guard(scope, settings.acceptChanges, (past) => compare(scope, settings, expiries, past));
    const bucket = createBucket(scope, settings, facts);
    const use = { ...settings, expiries };
    const { encrypted } = writeSettings(scope, bucket, settings, use);
    const bucketName = writeLifecycle(scope, encrypted, settings, use).apply((name) => {
      Object.assign(declaredFor(name), { isOurs: true, keyHolder: settings.kmsKeyArn && scope.subject });
      return name;
    });
    return { bucketName, bucketArn: bucketArnOf(bucketName, scope.parent), history };
  },
};

/** A private, encrypted bucket that browsers may call, and that discards unfinished uploads. It has no policy yet. */
export class UploadBucket extends CheckedComponent {
  /** The bucket's name. What uses it waits until the bucket's settings are written. */
  declare readonly bucketName: pulumi.Output<string>;
  /** The bucket's ARN. */
  declare readonly bucketArn: pulumi.Output<string>;

  constructor(name: string, args: UploadBucketArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(UPLOAD_BUCKET, name, args, opts);
  }
}
