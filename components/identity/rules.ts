import { canNameFolder, tagValue } from "../../core/folders/folder";
import { tagsIn, usesSubject } from "../../core/folders/prefix";
import { type Issuer, issuerName, resolveIssuer } from "../../core/identity/issuer";
import { InvalidValue, type Path, quote } from "../../core/settings/problems";
import { oidcProviderArn } from "../../policies/arns";
import { renderDocument } from "../../policies/document";
import { trustStatements } from "../../policies/trust-policy";
import { type Findings, NotKnown } from "../framework/findings";
import type { IdentitySettings } from "../schema";

/** With the longest partition, so that a trust policy that fits here fits anywhere. */
const ANY_ACCOUNT = { partition: "aws-us-gov", id: "000000000000" };

export interface RoleSettings {
  identity: IdentitySettings;
  prefix: string;
}

/** The issuer, for rules about other settings. A bad one has been reported at its own path. */
export function knownIssuer(identity: IdentitySettings): Issuer {
  try {
    return resolveIssuer(identity.issuer, identity.kind);
  } catch (error) {
    throw error instanceof InvalidValue ? new NotKnown() : error;
  }
}

export function issuerRules(identity: IdentitySettings, path: Path, findings: Findings): void {
  findings.warn([...path, "issuer"], () => resolveIssuer(identity.issuer, identity.kind).warning);
  findings.refuse([...path, "providerArn"], () => {
    if (!identity.providerArn) return undefined;
    const { url, kind } = knownIssuer(identity);
    if (kind === "google") return "is not needed, as Google is built into AWS. Remove it.";
    const wanted = `:oidc-provider/${issuerName(url)}`;
    return (
      !identity.providerArn.endsWith(wanted) &&
      `${quote(identity.providerArn)} is not a provider for ${quote(url)}, so no token would match it. ` +
        `Use one whose ARN ends in ${quote(wanted)}, to the last character.`
    );
  });
}

/** Rules on who is admitted to a prefix. `path` leads to the role's identity. */
export function admissionRules(role: RoleSettings, path: Path, findings: Findings): void {
  const cannotName = (value: string): string =>
    `${quote(value)} cannot name a folder in the prefix, so nobody could sign in with it. Use a value with no "/", "*" or "?".`;
  findings.refuse([...path, "subjects"], () => {
    const unfit = role.identity.subjects?.find((subject) => !canNameFolder(subject));
    return unfit !== undefined && usesSubject(role.prefix) && cannotName(unfit);
  });
  findings.refuse([...path, "requiredTags"], () => {
    const values = tagsIn(role.prefix).flatMap((name) => tagValue(role.identity.requiredTags, name) ?? []);
    const unfit = values.find((value) => !canNameFolder(value));
    return unfit !== undefined && cannotName(unfit);
  });
}

/** Rules for an IAM role that tokens assume, which a signer's users do not need. */
export function webIdentityRules(
  role: RoleSettings,
  roleTags: () => Record<string, string> | undefined,
  path: Path,
  findings: Findings,
): void {
  findings.refuse(["tags"], () => {
    const shared = tagsIn(role.prefix).find((name) => tagValue(roleTags(), name) !== undefined);
    return (
      shared &&
      `has a tag named ${quote(shared)} in some letter case, and the prefix uses that session tag. ` +
        "Tokens without it would inherit the role's value. Rename the tag."
    );
  });
  findings.check(path, () => {
    const issuer = knownIssuer(role.identity).url;
    const { audiences, subjects, requiredTags } = role.identity;
    const principal = oidcProviderArn(ANY_ACCOUNT, issuer);
    const trust = { principal, issuer, audiences, subjects, requiredTags, prefix: role.prefix };
    renderDocument("trust policy", trustStatements(trust));
  });
}
