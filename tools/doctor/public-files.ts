// CloudFront serves cdn.publicPrefix to anyone, so a refusal by S3 or the signer proves nothing about the files there.
import type { ClientConfig } from "../../core/config/client-config";
import { isPlaceholder, segmentsOf } from "../../core/folders/prefix";
import { quote } from "../../core/settings/problems";
import { type Verdict, warn } from "./checklist";

/** Where the files under `prefix` that are public lie. Nothing if none can be. */
function publicPart(prefix: string, publicPrefix: string): string | undefined {
  const [own, open] = [segmentsOf(prefix), segmentsOf(publicPrefix)];
  const meets = own.slice(0, open.length).every((segment, index) => isPlaceholder(segment) || segment === open[index]);
  return meets ? [...open, ...own.slice(open.length), ""].join("/") : undefined;
}

/** A verdict on who can read the files under `prefix`, which says so and cannot pass if any of them are public. */
export function withPublicFiles({ prefix, cdn }: ClientConfig, verdict: Verdict | undefined): Verdict | undefined {
  const part = cdn?.publicPrefix && publicPart(prefix, cdn.publicPrefix);
  if (!part) return verdict;
  const exposure =
    `The files under ${quote(part)} are public, since cdn.publicPrefix is ${quote(cdn.publicPrefix)}. ` +
    `Anyone who knows a key can download it from ${quote(cdn.url)}, with no sign-in.`;
  if (verdict?.status === "fail" || verdict?.status === "warn") {
    return { ...verdict, detail: `${verdict.detail} ${exposure}` };
  }
  return warn(exposure, "If they should be private, set cdn.publicPrefix to a folder that holds none of them.");
}
