import type * as pulumi from "@pulumi/pulumi";
import type { UploadRoleArgs } from "./args";
import { admitsAnyone, listFolders } from "./folders/folders";
import { sharingRules } from "./folders/separation";
import { bucketArnOf } from "./framework/account";
import { CheckedComponent } from "./framework/component";
import type { Definition, OutputsOf } from "./framework/definition";
import { discoveryChecks } from "./identity/issuer";
import { identityRules, isGoogle } from "./identity/settings";
import { previousKeysOf } from "./key/keys";
import { admissionRules, webIdentityRules } from "./role/settings";
import { createUserRole } from "./role/user-role";
import { type CheckedUploadRole, uploadRoleSchema } from "./schema";

const UPLOAD_ROLE: Definition<typeof uploadRoleSchema, CheckedUploadRole> = {
  type: "UploadRole",
  schema: uploadRoleSchema,
  rules(settings, findings) {
    const folders = listFolders(settings);
    identityRules(settings.identity, ["identity"], findings);
    sharingRules(folders[0], findings, () => !admitsAnyone(folders[0].admission));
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
    const storage = {
      bucketName,
      bucketArn: bucketArnOf(bucketName, scope.parent),
      kmsKeyArn,
      previousKeyArns: previousKeysOf(settings.previousKeyArns),
      scanned: false,
    };
    const plan = { ...settings, folders: listFolders(settings), providerArn: identity.providerArn };
    const { arn, name, policyArn } = createUserRole(scope, plan, storage);
    return { roleArn: arn, roleName: name, policyArn };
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
