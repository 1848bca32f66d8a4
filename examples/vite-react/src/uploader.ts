import { type ClientConfig, createUploader } from "dropbucket/client";

async function loadConfig(): Promise<ClientConfig> {
  if (import.meta.env.DEV) {
    const outputs = await fetch("/.dropbucket/outputs.json").then((response) => response.json());
    return outputs.clientConfig;
  }
  const config = import.meta.env.VITE_CLIENT_CONFIG;
  if (!config) throw new Error("Build with VITE_CLIENT_CONFIG set to `pulumi stack output clientConfig --json`.");
  return JSON.parse(config);
}

/** Replace this with your sign-in library's call for the user's ID token. */
async function getToken(): Promise<string> {
  const tokenUrl = import.meta.env.DROPBUCKET_TOKEN_URL;
  if (!tokenUrl) throw new Error("Edit getToken in src/uploader.ts to return the signed-in user's ID token.");
  const response = await fetch(`${tokenUrl}?sub=demo-user`);
  return response.text();
}

export const uploader = createUploader({ config: await loadConfig(), getToken });
