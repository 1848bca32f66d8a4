import { type Issuer, issuerName, resolveIssuer } from "../../core/identity/issuer";
import { InvalidValue, type Path, quote } from "../../core/settings/problems";
import { unfilledPlaceholder } from "../../core/settings/unfilled";
import { type Findings, NotKnown } from "../framework/findings";
import { ANY_PORT } from "./issuer";
import type { IdentitySettings } from "./schema";

/** The issuer, for rules about other settings. A bad one has been reported at its own path. */
export function knownIssuer(identity: IdentitySettings): Issuer {
  try {
    return resolveIssuer(identity.issuer, identity.kind, ANY_PORT);
  } catch (error) {
    throw error instanceof InvalidValue ? new NotKnown() : error;
  }
}

/** `bySigner` means that a signer checks the tokens, and IAM never sees the issuer. */
export function identityRules(identity: IdentitySettings, path: Path, findings: Findings, bySigner = false): void {
  findings.warn(
    [...path, "issuer"],
    () =>
      resolveIssuer(identity.issuer, identity.kind, { allowPort: bySigner }).warning ??
      unfilledPlaceholder(identity.issuer),
  );
  for (const list of ["audiences", "subjects"] as const) {
    findings.check([], () => {
      for (const [index, value] of (identity[list] ?? []).entries()) {
        findings.warn([...path, list, index], () => unfilledPlaceholder(value));
      }
    });
  }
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
