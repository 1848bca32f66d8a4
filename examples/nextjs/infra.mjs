import { BrowserUploads } from "dropbucket";

// `dropbucket dev` admits the dev server. Put your own origin here before you deploy.
const uploads = new BrowserUploads("photos", {
  origins: ["https://app.example.com"],
  prefix: "photos/{sub}/",
  permissions: ["write", "read", "list", "delete"],
  signer: { selfHosted: true, maxFileBytes: 50_000_000, contentTypes: ["image/jpeg", "image/png", "image/webp"] },
});

export const { clientConfig, signerConfig, signerPolicy } = uploads;
