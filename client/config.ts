import { UploadError } from "./errors";
import type { UploaderOptions } from "./types";

const FEATURES = ["signer", "preventOverwrite"];

function refuse(message: string): never {
  throw new UploadError("InvalidConfig", message);
}

export function checkOptions({ config, getToken, retries = 0, stallSeconds = 1 }: UploaderOptions): void {
  const unknown = config?.requires?.find((feature) => !FEATURES.includes(feature));
  if (unknown) refuse(`config requires "${unknown}", which this client lacks. Update dropbucket.`);
  for (const field of ["region", "bucket", "prefix", ...(config?.signer ? [] : ["roleArn"])]) {
    if (typeof config?.[field as "region"] !== "string") {
      refuse(`config.${field} is missing. Pass the stack's clientConfig output, as an object.`);
    }
  }
  if (!config.signer && typeof getToken !== "function")
    refuse("getToken must be a function that returns the ID token.");
  if (!(retries >= 0 && stallSeconds > 0)) refuse("retries must be 0 or more, and stallSeconds more than 0.");
  if (globalThis.isSecureContext === false) refuse("The page is not secure. Serve it over https, or from localhost.");
}
