import { z } from "zod";
import { prefixRelation } from "../../core/folders/role-separation";
import { InvalidValue, quote } from "../../core/settings/problems";
import { checkedText, matching } from "../../core/settings/schema";
import type { Folder } from "../folders/folders";
import * as folderField from "../folders/settings";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { CdnArgs } from "./args";
import { normalizePublicKey } from "./public-key";

/** A path pattern has 255 characters, of which "/" and "*" take two. */
const MAX_PREFIX_LENGTH = 253;

function checkDomain(typed: string): string {
  const domain = typed.toLowerCase().replace(/\.$/, "");
  if (domain.length <= 253 && /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z][a-z\d-]+$/.test(domain)) return domain;
  throw new InvalidValue(
    `${quote(typed)} is not a host name. Give one in ASCII with no scheme, path or wildcard, such as "files.example.com".`,
  );
}

export const cdnSchema = z.object({
  enabled: field.enabled,
  publicKeyPem: field.givenOrNot(checkedText("a PEM public key", normalizePublicKey)),
  publicPrefix: field.givenOrNot(folderField.publicPrefix),
  domain: field.givenOrNot(checkedText("a host name", checkDomain)),
  certificateArn: field.givenOrNot(
    matching(
      /^arn:aws:acm:us-east-1:\d{12}:certificate\/[\w-]+$/,
      'a certificate in us-east-1, the only region that CloudFront takes one from: "arn:aws:acm:us-east-1:ACCOUNT:certificate/ID"',
    ),
  ),
} satisfies ShapeOf<CdnArgs>);

export type CdnSettings = z.output<typeof cdnSchema>;
export type CheckedCdn = Checked<CdnArgs, CdnSettings>;

/** CloudFront allows a wildcard only as a whole origin, as the whole first label, or as the port. */
export function suitsCloudFront(origin: string): boolean {
  return origin === "*" || !origin.includes("*") || origin.includes("://*.") || origin.endsWith(":*");
}

/** For a main folder whose prefix the user did not choose. */
export function publishesDefault(cdn: CdnSettings | undefined, main: Folder): string | false {
  return (
    cdn?.publicPrefix !== undefined &&
    main.prefix.startsWith(cdn.publicPrefix) &&
    `${quote(cdn.publicPrefix)} holds the default prefix, ${quote(main.prefix)}, so every user's files would be public. ` +
      'For public files, add a kind such as { avatar: { prefix: "avatars/{sub}/" } } and publish "avatars/". If you mean it, set prefix.'
  );
}

export function cdnRules(cdn: CdnSettings, folders: Folder[], origins: () => string[], findings: Findings): void {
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
  findings.refuse(
    ["cdn", "publicPrefix"],
    () =>
      (cdn.publicPrefix?.length ?? 0) > MAX_PREFIX_LENGTH &&
      `is over the ${MAX_PREFIX_LENGTH} characters that fit CloudFront's path pattern. Shorten it.`,
  );
  findings.warn(["cdn"], () => {
    const unfit = origins().filter((origin) => !suitsCloudFront(origin));
    return (
      unfit.length > 0 &&
      `leaves ${unfit.map(quote).join(", ")} out of its CORS rule, as CloudFront allows "*" only as a whole first label. Links and images work there, but scripts may be unable to fetch files. Use a form such as "https://*.preview.example.com".`
    );
  });
  for (const folder of folders) {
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
