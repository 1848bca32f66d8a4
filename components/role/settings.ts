import { canNameFolder, tagValue } from "../../core/folders/folder";
import { everyFolderPattern, tagsIn, usesSubject } from "../../core/folders/prefix";
import { quote } from "../../core/settings/problems";
import { integer } from "../../core/settings/schema";
import { bucketArn, oidcProviderArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { foldersStatements, signerPermissions, userStatements } from "../../policies/role-policy";
import { trustStatements } from "../../policies/trust-policy";
import type { Folder, OwnFolders } from "../folders/folders";
import { mainFolderShape } from "../folders/settings";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import { LONGEST_BUCKET_NAME } from "../framework/names";

/** With the longest partition and name, so that a policy that fits here fits anywhere. */
const ANY_ACCOUNT = { partition: "aws-us-gov", id: "000000000000" };
const ANY_BUCKET_ARN = bucketArn(ANY_ACCOUNT.partition, LONGEST_BUCKET_NAME);
/** Kept free for what a policy holds beside its folders. */
const SPARE_CHARACTERS = 400;

/** The settings that `UploadRole` and `BrowserUploads` share. */
export const roleShape = {
  ...mainFolderShape,
  sessionSeconds: integer(900, 43_200).default(3600),
  permissionsBoundary: field.arn("iam", "policy/[!-~]+", "a managed policy", ":ACCOUNT:policy/NAME").optional(),
  tags: field.tags.optional(),
};

function tagsNaming(folders: Folder[]): string[] {
  return folders.flatMap((folder) => tagsIn(folder.prefix));
}

/** Whoever is admitted must be able to have a folder. */
export function admissionRules(folders: OwnFolders<Folder>, findings: Findings): void {
  const [own] = folders;
  const cannotName = (value: string): string =>
    `${quote(value)} cannot name a folder in the prefix, so nobody could sign in with it. Use a value with no "/", "*" or "?".`;
  findings.refuse([...own.path, "identity", "subjects"], () => {
    const unfit = own.admission?.subjects?.find((subject) => !canNameFolder(subject));
    return unfit !== undefined && folders.some((folder) => usesSubject(folder.prefix)) && cannotName(unfit);
  });
  findings.refuse([...own.path, "identity", "requiredTags"], () => {
    const values = tagsNaming(folders).flatMap((name) => tagValue(own.admission?.requiredTags, name) ?? []);
    const unfit = values.find((value) => !canNameFolder(value));
    return unfit !== undefined && cannotName(unfit);
  });
}

/** Rules for an IAM role that tokens assume, which a signer's users do not need. */
export function webIdentityRules(
  folders: OwnFolders<Folder>,
  roleTags: () => Record<string, string> | undefined,
  findings: Findings,
): void {
  const [own] = folders;
  findings.refuse(["tags"], () => {
    const shared = tagsNaming(folders).find((name) => tagValue(roleTags(), name) !== undefined);
    return (
      shared &&
      `has a tag named ${quote(shared)} in some letter case, and the prefix uses that session tag. ` +
        "Tokens without it would inherit the role's value. Rename the tag."
    );
  });
  findings.check([...own.path, "identity"], () => {
    if (!own.admission) return;
    const principal = oidcProviderArn(ANY_ACCOUNT, own.admission.issuer);
    renderDocument("trust policy", trustStatements({ ...own.admission, principal, folders }));
  });
}

/** The main folder and all the kinds share one policy: the role's, or the signer's. */
export function policySizeRules(
  folders: OwnFolders<Folder>,
  settings: { signer?: { selfHosted: boolean }; malwareScan?: object },
  findings: Findings,
): void {
  if (folders.length === 1) return;
  findings.check(["kinds"], () => {
    const { signer } = settings;
    const scanned = settings.malwareScan !== undefined;
    const access = folders.map(({ prefix, permissions }) => ({
      prefix,
      permissions: signer ? signerPermissions(permissions, scanned, signer.selfHosted) : permissions,
    }));
    const statements = signer
      ? foldersStatements(ANY_BUCKET_ARN, access, everyFolderPattern, scanned)
      : userStatements(ANY_BUCKET_ARN, access, folders[0].admission?.issuer ?? "", scanned);
    renderDocument("managed policy", [...statements, { Effect: "Allow", Sid: "x".repeat(SPARE_CHARACTERS) }]);
  });
}
