import type { Folder } from "../../core/folders/prefix";
import { quote } from "../../core/settings/problems";
import type { At, Findings } from "../framework/findings";
import type { SignerSettings } from "./schema";

export function signerRules(
  signer: SignerSettings,
  additionalRoles: At<Folder>[],
  origins: () => string[],
  findings: Findings,
): void {
  findings.refuse(
    ["signer", "url"],
    () =>
      signer.url !== undefined &&
      !signer.selfHosted &&
      "applies only to a signer on your own server. Set signer.selfHosted, or remove it.",
  );
  findings.refuse(["origins"], () => {
    if (signer.selfHosted) return undefined;
    const partial = origins().find((origin) => origin !== "*" && origin.includes("*"));
    return (
      partial &&
      `${quote(partial)} has a wildcard, and the signer's function URL takes whole origins. List each site, or use signer.selfHosted.`
    );
  });
  for (const { path, settings: role } of additionalRoles) {
    findings.refuse(
      [...path, "permissions"],
      () =>
        role.permissions.includes("write") &&
        'includes "write", which would bypass the signer\'s limits. List the permissions without it.',
    );
  }
}
