import { tagsIn, usesSubject } from "../core/folders/prefix";
import type { Conditions, Statement } from "../core/iam/statement";
import type { Admission } from "../core/identity/admission";
import { issuerName } from "../core/identity/issuer";
import { literal } from "./document";

/** Values that `canNameFolder` refuses. A bare `*` or `?` would be a wildcard, and lock everyone out. */
const UNSAFE_FOLDER_NAMES = ["*/*", "*${*}*", "*${?}*", ".", ".."];
const NOT_EMPTY = "?*";
export const REQUEST_TAG = "aws:RequestTag/";

export interface Trust extends Admission {
  /** The OIDC provider's ARN, or the name of one that is built into AWS. */
  principal: string;
  folders: { prefix: string }[];
}

export function trustStatements(trust: Trust): Statement[] {
  const claim = (name: string): string => `${issuerName(trust.issuer)}:${name}`;
  const tag = (name: string): string => REQUEST_TAG + name;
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

/** Whom a deployed trust policy admits. Absent for a service's role. */
export function admissionIn([statement]: Statement[]): Admission | undefined {
  const exact = statement?.Condition?.StringEquals ?? {};
  const name = Object.keys(exact)
    .find((key) => key.endsWith(":aud") && !key.startsWith(REQUEST_TAG))
    ?.slice(0, -":aud".length);
  if (name === undefined) return undefined;
  const valuesOf = (key: string): string[] => [exact[key] ?? []].flat().map((value) => value.replaceAll("${$}", "$"));
  const tags = Object.keys(exact).filter((key) => key.startsWith(REQUEST_TAG));
  return {
    issuer: `https://${name}`,
    audiences: valuesOf(`${name}:aud`),
    subjects: exact[`${name}:sub`] ? valuesOf(`${name}:sub`) : undefined,
    requiredTags: Object.fromEntries(tags.map((key) => [key.slice(REQUEST_TAG.length), valuesOf(key).join()])),
  };
}

/** Lets one of AWS's services act as the role. */
export function serviceTrustStatements(service: string): Statement[] {
  return [{ Effect: "Allow", Principal: { Service: service }, Action: "sts:AssumeRole" }];
}
