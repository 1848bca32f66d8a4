import { tagsIn, usesSubject } from "../core/folders/prefix";
import type { Conditions, Statement } from "../core/iam/statement";
import type { Admission } from "../core/identity/admission";
import { issuerName } from "../core/identity/issuer";
import { literal } from "./document";

/** Values that `canNameFolder` refuses. A bare `*` or `?` would be a wildcard, and lock everyone out. */
const UNSAFE_FOLDER_NAMES = ["*/*", "*${*}*", "*${?}*", ".", ".."];
const NOT_EMPTY = "?*";

export interface Trust extends Admission {
  /** The OIDC provider's ARN, or the name of one that is built into AWS. */
  principal: string;
  folders: { prefix: string }[];
}

export function trustStatements(trust: Trust): Statement[] {
  const claim = (name: string): string => `${issuerName(trust.issuer)}:${name}`;
  const tag = (name: string): string => `aws:RequestTag/${name}`;
  const conditions: Conditions = {
    StringEquals: {
      [claim("aud")]: trust.audiences.map(literal),
      ...(trust.subjects && { [claim("sub")]: trust.subjects.map(literal) }),
      ...Object.fromEntries(
        Object.entries(trust.requiredTags ?? {}).map(([name, value]) => [tag(name), literal(value)]),
      ),
    },
  };

  const prefixes = trust.folders.map((folder) => folder.prefix);
  const folderKeys = [...(prefixes.some(usesSubject) ? [claim("sub")] : []), ...prefixes.flatMap(tagsIn).map(tag)];
  if (folderKeys.length > 0) {
    conditions.StringLike = Object.fromEntries(folderKeys.map((key) => [key, NOT_EMPTY]));
    conditions.StringNotLike = Object.fromEntries(folderKeys.map((key) => [key, UNSAFE_FOLDER_NAMES]));
  }

  return [
    {
      Sid: "SignedInUsers",
      Effect: "Allow",
      Principal: { Federated: trust.principal },
      // A token that carries session tags is refused without sts:TagSession.
      Action: ["sts:AssumeRoleWithWebIdentity", "sts:TagSession"],
      Condition: conditions,
    },
  ];
}

/** Lets one of AWS's services act as the role. */
export function serviceTrustStatements(service: string): Statement[] {
  return [{ Effect: "Allow", Principal: { Service: service }, Action: "sts:AssumeRole" }];
}
