import { CLIENT_FEATURES } from "../core/config/features";
import type { UploadLimits } from "../core/signer/upload-limits";
import { UploadError } from "./errors";
import type { UploaderConfig, UploaderOptions } from "./types";

/** What holds for one kind of upload. */
export interface Rules extends UploadLimits {
  prefix: string;
  permissions: readonly string[];
  cacheControl?: string;
}

function refuse(message: string): never {
  throw new UploadError("InvalidConfig", message);
}

export function checkOptions({ config, getToken, subject = "", retries = 0, stallSeconds = 1 }: UploaderOptions): void {
  const unknown = config?.requires?.find((feature) => !CLIENT_FEATURES.includes(feature));
  if (unknown) refuse(`config requires "${unknown}", which this client lacks. Update dropbucket.`);
  const needed: (keyof UploaderConfig)[] = ["region", "bucket", "prefix"];
  if (!config?.signer) needed.push("roleArn");
  const missing = needed.find((field) => typeof config?.[field] !== "string");
  if (missing) refuse(`config.${missing} is missing. Pass the stack's clientConfig output, as an object.`);
  if (!config.signer && typeof getToken !== "function") {
    refuse("getToken must be a function that returns the ID token.");
  }
  if (!["string", "function"].includes(typeof subject)) {
    refuse("subject must be the user's ID as a string, or a function that returns it.");
  }
  if (!(retries >= 0 && stallSeconds > 0)) refuse("retries must be 0 or more, and stallSeconds more than 0.");
  if (globalThis.isSecureContext === false) refuse("The page is not secure. Serve it over https, or from localhost.");
}

/** The rules of a kind, or with none those of the stack itself. */
export function rulesFor(config: UploaderConfig, kind?: string): Rules {
  const { prefix, permissions = ["write", "read"], signer, kinds = {} } = config;
  if (kind === undefined) return { ...signer, prefix, permissions };
  if (Object.hasOwn(kinds, kind)) return kinds[kind] as Rules;
  throw new UploadError("InvalidInput", `The kind "${kind}" is not in config.kinds: [${Object.keys(kinds)}].`);
}

/** Throws unless at least one of the kinds grants the permission. */
export function assertPermission(config: UploaderConfig, permission: string, kinds: (string | undefined)[]): void {
  if (kinds.some((kind) => rulesFor(config, kind).permissions.includes(permission))) return;
  throw new UploadError("AccessDenied", `Users may not ${permission}. Add "${permission}" to permissions.`);
}
