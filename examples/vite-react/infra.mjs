import { BrowserUploads } from "dropbucket";

// `dropbucket dev` admits the dev server and stands in for the issuer. Put your own here before you deploy.
const uploads = new BrowserUploads("files", {
  origins: ["https://app.example.com"],
  identity: { issuer: "https://example.eu.auth0.com/", audiences: ["files-web"] },
  permissions: ["write", "read", "list", "delete"],
});

export const clientConfig = uploads.clientConfig;
