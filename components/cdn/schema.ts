import { z } from "zod";
import { InvalidValue, quote } from "../../core/settings/problems";
import { checkedText, matching } from "../../core/settings/schema";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { CdnArgs } from "./args";
import { normalizePublicKey } from "./public-key";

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
  publicPrefix: field.givenOrNot(field.publicPrefix),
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
