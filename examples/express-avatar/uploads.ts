import { BrowserUploads } from "dropbucket";

/** The AWS side. Call it from your Pulumi program, and export `clientConfig`, `signerConfig` and `signerPolicy`. */
export function avatarUploads(origin: string): BrowserUploads {
  return new BrowserUploads("avatars", {
    origins: [origin],
    prefix: "avatars/{sub}/",
    signer: { selfHosted: true, maxFileBytes: 2_000_000, contentTypes: ["image/png", "image/jpeg", "image/webp"] },
  });
}
