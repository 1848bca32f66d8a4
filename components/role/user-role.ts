import type * as pulumi from "@pulumi/pulumi";
import type { Admission } from "../../core/identity/admission";
import { GOOGLE_HOST } from "../../core/identity/issuer";
import { renderDocument } from "../../policies/document";
import { userStatements } from "../../policies/role-policy";
import { trustStatements } from "../../policies/trust-policy";
import { type OwnFolders, permissionsIn, pick } from "../folders/folders";
import { derive, type InputsOf } from "../framework/derive";
import type { Scope } from "../framework/scope";
import type { Storage } from "../key/grants";
import { createIamRole, type IamRole, type RoleInputs } from "./iam-role";

/** IAM lets no role's longest session be shorter, though a caller may ask for less. */
const SHORTEST_MAXIMUM_SECONDS = 3600;

export interface RolePlan extends Pick<RoleInputs, "formerName"> {
  name: string;
  folders: OwnFolders;
  /** Absent for Google. */
  providerArn?: pulumi.Input<string>;
  sessionSeconds: pulumi.Input<number>;
}

/** The role that signed-in users assume, with a policy that keeps each of them in their own folders. */
export function createUserRole(scope: Scope, plan: RolePlan, storage: Storage): IamRole {
  const { folders, providerArn: principal = GOOGLE_HOST } = plan;
  // Only a signer's users can do without an identity.
  const admission = folders[0].admission as InputsOf<Admission>;
  const trustPolicy = derive({ ...admission, principal, folders: pick(folders, "prefix") }, (trust) =>
    renderDocument("trust policy", trustStatements(trust)),
  );
  const statements = derive(
    { bucketArn: storage.bucketArn, folders: pick(folders, "prefix", "permissions"), issuer: admission.issuer },
    (known) => userStatements(known.bucketArn, known.folders, known.issuer, storage.scanned),
  );

  return createIamRole(scope, plan.name, storage, {
    formerName: plan.formerName,
    trustPolicy,
    statements,
    permissions: permissionsIn(folders),
    maxSessionDuration: derive({ seconds: plan.sessionSeconds }, ({ seconds }) =>
      Math.max(seconds, SHORTEST_MAXIMUM_SECONDS),
    ),
  });
}
