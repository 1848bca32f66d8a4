import * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import { ownFolderPattern } from "../../core/folders/prefix";
import { GOOGLE_HOST } from "../../core/identity/issuer";
import { renderDocument } from "../../policies/document";
import { folderStatements } from "../../policies/role-policy";
import { trustStatements } from "../../policies/trust-policy";
import { bucketArnOf } from "../framework/account";
import { type Checked, checkArgs } from "../framework/check-args";
import { derive } from "../framework/derive";
import type { Findings } from "../framework/findings";
import { gated, heldOutputs, waitFor } from "../framework/gate";
import { createIamRole, type IamRole, keyStatementsFor } from "../framework/iam-role";
import { resourceStem } from "../framework/names";
import { subjectOf } from "../framework/report";
import { discoveryChecks, issuerUrlOf } from "../identity/issuer";
import { admissionRules, issuerRules, knownIssuer, webIdentityRules } from "../identity/rules";
import type { UploadRoleArgs } from "../part-args";
import { uploadRoleSchema } from "../schema";

/** IAM lets no role's longest session be shorter, though a caller may ask for less. */
const SHORTEST_MAXIMUM_SECONDS = 3600;

type RoleSettings = z.output<typeof uploadRoleSchema>;

function uploadRoleRules(role: RoleSettings, findings: Findings): void {
  issuerRules(role.identity, ["identity"], findings);
  admissionRules(role, ["identity"], findings);
  webIdentityRules(role, () => role.tags, ["identity"], findings);
  findings.refuse(
    ["identity", "providerArn"],
    () =>
      !role.identity.providerArn &&
      knownIssuer(role.identity).kind !== "google" &&
      "is missing. Give the arn of an IdentityProvider for this issuer.",
  );
  findings.refuse(
    ["previousKeyArns"],
    () => role.previousKeyArns && !role.kmsKeyArn && "would be ignored without kmsKeyArn. Give that too.",
  );
}

export function createUploadRole(
  name: string,
  settings: Checked<UploadRoleArgs, RoleSettings>,
  parent: pulumi.Resource,
): IamRole {
  const { identity, prefix, permissions, permissionsBoundary, tags } = settings;
  const issuer = issuerUrlOf(identity);
  const { audiences, subjects, requiredTags, providerArn: principal = GOOGLE_HOST } = identity;
  const trustPolicy = derive({ principal, issuer, audiences, subjects, requiredTags, prefix }, (trust) =>
    renderDocument("trust policy", trustStatements(trust)),
  );

  const bucketArn = bucketArnOf(settings.bucketName, parent);
  const statements = derive({ bucketArn, prefix, issuer, permissions }, (known) =>
    folderStatements(known.bucketArn, ownFolderPattern(known.prefix, known.issuer), known.permissions),
  );

  return createIamRole(
    resourceStem(name),
    {
      trustPolicy,
      statements,
      keyStatements: keyStatementsFor(settings, bucketArn, parent),
      maxSessionDuration: derive({ seconds: settings.sessionSeconds }, ({ seconds }) =>
        Math.max(seconds, SHORTEST_MAXIMUM_SECONDS),
      ),
      permissionsBoundary,
      tags,
    },
    parent,
  );
}

/** The role that signed-in users assume, with a policy that keeps each of them in their own folder. */
export class UploadRole extends pulumi.ComponentResource {
  /** The role's ARN. */
  readonly roleArn: pulumi.Output<string>;
  /** The role's name. */
  readonly roleName: pulumi.Output<string>;
  /** The ARN of the managed policy that grants the permissions. */
  readonly policyArn: pulumi.Output<string>;

  constructor(name: string, args: UploadRoleArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("UploadRole", name);
    const { settings, pending } = checkArgs(subject, args, uploadRoleSchema, uploadRoleRules);
    super("dropbucket:index:UploadRole", name, {}, gated(opts));
    waitFor(this, [...pending, ...discoveryChecks(subject, settings.identity)]);

    const role = createUploadRole(name, settings, this);
    this.roleArn = role.arn;
    this.roleName = role.name;
    this.policyArn = role.policyArn;
    this.registerOutputs(heldOutputs(this));
  }
}
