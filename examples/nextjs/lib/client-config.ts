import { readFile } from "node:fs/promises";
import type { ClientConfig } from "dropbucket/client";

export async function getClientConfig(): Promise<ClientConfig> {
  if (process.env.NODE_ENV === "development") {
    return JSON.parse(await readFile(".dropbucket/outputs.json", "utf8")).clientConfig;
  }
  const config = process.env.CLIENT_CONFIG;
  if (!config) throw new Error("Set CLIENT_CONFIG to the output of `pulumi stack output clientConfig --json`.");
  return JSON.parse(config);
}
