import { InvalidValue } from "../core/settings/problems";
import { signerWith } from "./handler";
import type { Signer, SignerOptions } from "./options";
import { readOrigins } from "./origins";
import type { CredentialSource } from "./presigner";

export type { Caller as SignerUser } from "../core/folders/folder";
export type { SignerErrorCode, SignerRoutes, StoredFile } from "../core/signer/protocol";
export type { UploadLimits } from "../core/signer/upload-limits";
export { SignerError } from "./errors";
export { type FunctionUrlEvent, type FunctionUrlResult, toLambdaHandler } from "./function-url";
export { type FastifyRequestLike, toFastifyHandler, toNodeHandler } from "./node-http";
export type * from "./options";
export { type Reply, reply } from "./reply";

/** The AWS SDK's own search, which caches and renews. It is loaded on first use, being larger than the signer. */
function usualCredentials(): CredentialSource {
  let search: Promise<CredentialSource> | undefined;
  return async () => {
    search ??= import("@aws-sdk/credential-provider-node").then((sdk) => sdk.defaultProvider());
    return (await search)();
  };
}

/**
 * A `Request` to `Response` handler that presigns uploads and downloads inside each user's own folder.
 * It throws at once if an option is wrong.
 *
 * @example
 * const signer = createSigner({ config: signerConfig, ticketSecret, authorize: (request) => userOf(request) });
 */
export function createSigner<Context = unknown>(options: SignerOptions<Context> = {}): Signer<Context> {
  const { credentials = usualCredentials() } = options;
  const source: CredentialSource = typeof credentials === "function" ? credentials : () => credentials;
  try {
    return signerWith(options, source, readOrigins(options));
  } catch (error) {
    throw error instanceof InvalidValue ? new Error(`createSigner: ${error.message}`) : error;
  }
}
