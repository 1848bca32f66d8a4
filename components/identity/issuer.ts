import * as pulumi from "@pulumi/pulumi";
import { discoveryUrl, resolveIssuer } from "../../core/identity/issuer";
import { quote } from "../../core/settings/problems";
import { issuerUrlOf } from "../folders/folders";
import { settingsError, warn } from "../framework/findings";
import type { CheckedIdentity } from "./settings";

const DISCOVERY_TIMEOUT_MS = 5000;

/** Whether the plain settings say Google, which AWS knows without an OIDC provider. */
export function isPlainlyGoogle({ issuer, kind }: CheckedIdentity): boolean {
  return (
    kind === "google" ||
    (typeof issuer === "string" && resolveIssuer(issuer, undefined, { allowPort: true }).kind === "google")
  );
}

async function fetchPublishedIssuer(url: string): Promise<string> {
  const response = await fetch(url, { signal: AbortSignal.timeout(DISCOVERY_TIMEOUT_MS) });
  if (!response.ok) throw new Error(`status ${response.status}`);
  const document = await response.json().catch(() => undefined);
  if (typeof document?.issuer !== "string") throw new Error("not a discovery document");
  return document.issuer;
}

async function compareWithDiscovery(subject: string, issuer: string, url: string): Promise<void> {
  const published = await fetchPublishedIssuer(url).catch((error: Error) => {
    const message = `could not read ${url} (${error.message}), so the issuer is used unchecked.`;
    warn(subject, { path: ["identity", "verify"], message });
    return issuer;
  });
  if (published === issuer) return;
  const message = `${quote(issuer)} differs from the issuer that ${url} gives, so no token would match. Use ${quote(published)}.`;
  throw settingsError(subject, [{ path: ["identity", "issuer"], message }]);
}

/** The check that `identity.verify` asks for, if it does. */
export function discoveryChecks(subject: string, identity: CheckedIdentity | undefined): pulumi.Output<void>[] {
  if (!identity?.verify) return [];
  const settings = pulumi.output({
    verify: identity.verify,
    issuer: issuerUrlOf(identity),
    url: identity.discoveryUrl,
  });
  return [
    settings.apply(async ({ verify, issuer, url }) => {
      if (verify) await compareWithDiscovery(subject, issuer, url ?? discoveryUrl(issuer));
    }),
  ];
}
