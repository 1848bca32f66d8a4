import { tagsIn, usesSubject } from "../core/folders/prefix";
import { issuerName } from "../core/identity/issuer";
import { type Conditions, literal, type Statement } from "./document";

/** Values that `canNameFolder` refuses. A bare `*` or `?` would be a wildcard, and lock everyone out. */
const UNSAFE_FOLDER_NAMES = ["*/*", "*${*}*", "*${?}*", ".", ".."];
const NOT_EMPTY = "?*";

export interface Trust {
  /** The OIDC provider's ARN, or the name of one that is built into AWS. */
  principal: string;
  issuer: string;
  audiences: string[];
  subjects?: string[];
  requiredTags?: Record<string, string>;
  prefix: string;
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

  const folderKeys = [...(usesSubject(trust.prefix) ? [claim("sub")] : []), ...tagsIn(trust.prefix).map(tag)];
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

export const LAMBDA_TRUST: Statement[] = [
  { Effect: "Allow", Principal: { Service: "lambda.amazonaws.com" }, Action: "sts:AssumeRole" },
];
