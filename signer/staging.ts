// A presigned request works again and again until it expires, so its holder could swap a file that `onUploaded` has
// checked. A CRC32 does not stop that, since any bytes can be made to fit one.
import { SignerError } from "./errors";
import type { Scope } from "./scope";
import { deleteStored, findStored } from "./stored";
import type { Upload } from "./ticket";

/**
 * - `sha256`: S3 takes no other bytes. The client always asks for this.
 * - `if-none-match`: S3 takes the request only while the key is free.
 * - `staging`: the request writes to another key, and `confirm` moves the file. A plain HTML form has no other way.
 */
export type ReplayGuard = "sha256" | "if-none-match" | "staging";

/** What keeps one request from swapping its file. Nothing, where the app cannot have checked it. */
export function replayGuard(scope: Scope, upload: Upload, method: "PUT" | "POST"): ReplayGuard | undefined {
  const { hooks, rules, settings } = scope;
  if (!hooks.onUploaded) return undefined;
  if (upload.sha256) return "sha256";
  const canBeConditional = method === "PUT" && (!hooks.chooseKey || settings.preventOverwrite);
  // A user who may delete could free the key again.
  if (canBeConditional && !rules.permissions.includes("delete")) return "if-none-match";
  // The scan's gate lets neither the hook read a new file nor the signer copy it. Other bytes get their own verdict.
  if (settings.malwareScan && !settings.malwareScan.allowUnscanned) {
    return canBeConditional ? "if-none-match" : undefined;
  }
  // The bucket's policy for preventOverwrite refuses a copy.
  if (!settings.preventOverwrite) return "staging";
  throw new SignerError("BadRequest", "sha256: is missing. Set it to the file's SHA-256 in base64.");
}

/** The upload as it is until `confirm`, under a key that the app is never told of. */
export function staged({ folder }: Scope, upload: Upload): Upload {
  return { ...upload, key: `${folder}${upload.mark}/unconfirmed`, replaces: undefined };
}

/** Moves a staged file to its key, if one is waiting. */
export async function promote(scope: Scope, upload: Upload): Promise<void> {
  const source = staged(scope, upload);
  const waiting = await findStored(scope, source);
  // Another request may have moved it meanwhile.
  if (!waiting || !(await scope.storage.copy(source.key, upload.key))) return;
  // These may be other bytes than the app last heard of.
  scope.outcomes.forget(upload.mark);
  await deleteStored(scope, source, waiting);
}
