import { prefixRelation } from "../../core/folders/role-separation";
import { quote } from "../../core/settings/problems";
import type { At, Findings } from "../framework/findings";
import type { CdnSettings } from "./schema";

/** CloudFront allows a wildcard only as a whole origin, as the whole first label, or as the port. */
export function suitsCloudFront(origin: string): boolean {
  return origin === "*" || !origin.includes("*") || origin.includes("://*.") || origin.endsWith(":*");
}

export function cdnRules(
  cdn: CdnSettings,
  folders: At<{ prefix: string }>[],
  origins: () => string[],
  findings: Findings,
): void {
  findings.refuse(
    ["cdn"],
    () =>
      !cdn.publicKeyPem &&
      !cdn.publicPrefix &&
      "would serve nothing. Give publicKeyPem for signed URLs, or publicPrefix for files that are open to all.",
  );
  findings.refuse(
    ["cdn", "certificateArn"],
    () => cdn.domain && !cdn.certificateArn && "is missing. Give an ACM certificate for cdn.domain, in us-east-1.",
  );
  findings.refuse(
    ["cdn", "domain"],
    () => cdn.certificateArn && !cdn.domain && "is missing. Give the host name that the certificate is for.",
  );
  findings.warn(["cdn"], () => {
    const unfit = origins().filter((origin) => !suitsCloudFront(origin));
    return (
      unfit.length > 0 &&
      `leaves ${unfit.map(quote).join(", ")} out of its CORS rule, as CloudFront allows "*" only as a whole first label. Links and images work there, but scripts cannot fetch files. Use a form such as "https://*.preview.example.com".`
    );
  });
  for (const { settings: folder } of folders) {
    findings.refuse(["cdn", "publicPrefix"], () => {
      const prefix = cdn.publicPrefix;
      if (!prefix) return undefined;
      return (
        prefixRelation({ prefix, issuer: undefined }, { prefix: folder.prefix, issuer: undefined }) === "nameable" &&
        `${quote(prefix)} could be one user's folder under ${quote(folder.prefix)}, and would publish it. Use a folder outside the users' own, or one that holds them all.`
      );
    });
  }
}
