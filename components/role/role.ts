import type * as pulumi from "@pulumi/pulumi";
import { type Folder, ownFolderPattern } from "../../core/folders/prefix";
import { statementsOf } from "../../core/iam/statement";
import type { Admission } from "../../core/identity/admission";
import { GOOGLE_HOST } from "../../core/identity/issuer";
import { renderDocument } from "../../policies/document";
import { foldersStatements } from "../../policies/role-policy";
import { trustStatements } from "../../policies/trust-policy";
import type { ChangeCheck } from "../framework/change-warning";
import { derive, type InputsOf } from "../framework/derive";
import { createIamRole, type IamRole, type Storage } from "../framework/iam-role";
import { warnOfLostFolders } from "../framework/lost-access";
import { resourceStem } from "../framework/names";
import type { Scope } from "../framework/scope";

/** IAM lets no role's longest session be shorter, though a caller may ask for less. */
const SHORTEST_MAXIMUM_SECONDS = 3600;

export interface RolePlan extends InputsOf<Folder> {
  admission: InputsOf<Admission>;
  /** Absent for Google. */
  providerArn?: pulumi.Input<string>;
  kinds: InputsOf<Folder>[];
  sessionSeconds: pulumi.Input<number>;
}

function tagsNeededBy(trustPolicy: string): string[] {
  return statementsOf(trustPolicy)
    .flatMap(({ Condition = {} }) => Object.values(Condition).flatMap(Object.keys))
    .flatMap((key) => /^aws:RequestTag\/(.+)/.exec(key)?.[1] ?? []);
}

/** One role serves every kind, so a tag in one kind's prefix is needed for all of them. */
const warnOfNewTags: ChangeCheck = ({ assumeRolePolicy: before }, { assumeRolePolicy: after }) => {
  if (typeof before !== "string" || typeof after !== "string") return [];
  return [...new Set(tagsNeededBy(after))]
    .filter((tag) => !tagsNeededBy(before).includes(tag))
    .map((tag) => ({
      path: [],
      message: `after this change, a token without the session tag "${tag}" reaches no files of any kind. Have your identity provider send it first.`,
    }));
};

/** The role that signed-in users assume, with a policy that keeps each of them in their own folders. */
export function createUserRole(scope: Scope, plan: RolePlan, storage: Storage): IamRole {
  const { admission, providerArn: principal = GOOGLE_HOST, prefix, kinds } = plan;
  const trustPolicy = derive(
    { ...admission, principal, prefix, kindPrefixes: kinds.map((kind) => kind.prefix) },
    (trust) => renderDocument("trust policy", trustStatements(trust)),
  );

  const folders = [{ prefix, permissions: plan.permissions }, ...kinds];
  const statements = derive({ bucketArn: storage.bucketArn, folders, issuer: admission.issuer }, (known) =>
    foldersStatements(known.bucketArn, known.folders, (it) => ownFolderPattern(it, known.issuer), storage.scanned),
  );
  const permissions = derive({ lists: folders.map((folder) => folder.permissions) }, ({ lists }) => lists.flat());

  return createIamRole(scope, resourceStem(scope.name), storage, {
    trustPolicy,
    statements,
    permissions,
    maxSessionDuration: derive({ seconds: plan.sessionSeconds }, ({ seconds }) =>
      Math.max(seconds, SHORTEST_MAXIMUM_SECONDS),
    ),
    onTrustChange: kinds.length > 0 ? warnOfNewTags : undefined,
    onPolicyChange: warnOfLostFolders,
  });
}
