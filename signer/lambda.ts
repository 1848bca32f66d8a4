// The entry of the function that `BrowserUploads` deploys. Its settings come from the environment.
import { toLambdaHandler } from "./function-url";
import { signerWith } from "./handler";
import type { SignerCredentials, SignerLogEntry } from "./options";

function roleCredentials(): SignerCredentials {
  const { AWS_ACCESS_KEY_ID = "", AWS_SECRET_ACCESS_KEY = "", AWS_SESSION_TOKEN } = process.env;
  return { accessKeyId: AWS_ACCESS_KEY_ID, secretAccessKey: AWS_SECRET_ACCESS_KEY, sessionToken: AWS_SESSION_TOKEN };
}

/** A function URL keeps no access log, so refusals are logged as well as faults. */
function log(entry: SignerLogEntry): void {
  console.error(JSON.stringify(entry));
}

export const handler = toLambdaHandler(signerWith({ log }, roleCredentials));
