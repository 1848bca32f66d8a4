// Signs a user in with the browser client's own code, so that doctor's requests are the ones that a page makes.
import { createCredentialStore } from "../../client/credentials";
import { directAuthoriser } from "../../client/direct-authoriser";
import { UploadError } from "../../client/errors";
import { signerAuthoriser } from "../../client/signer-authoriser";
import { signRequest } from "../../client/sigv4";
import type { UploaderOptions } from "../../client/types";
import { bucketUrl } from "../../core/config/bucket-url";
import { DEFAULT_PERMISSIONS } from "../../core/config/permissions";
import { folderFor } from "../../core/folders/folder";
import type { Session as SignerSession } from "../../core/signer/protocol";
import { matchesWildcard } from "../../core/text/wildcard";
import { jsonOf } from "./http";
import type { Page } from "./page";
import type { Run } from "./run";
import { signInUrl } from "./urls";
import type { User } from "./user";

const BYTES_TYPE = "application/octet-stream";

function allowedType(contentTypes = [BYTES_TYPE]): string {
  if (contentTypes.some((pattern) => matchesWildcard(pattern, BYTES_TYPE))) return BYTES_TYPE;
  return contentTypes[0]?.replace("*", "x-dropbucket-doctor") ?? BYTES_TYPE;
}

async function signInDirectly({ config, http }: Run, page: Page, options: UploaderOptions): Promise<User> {
  const store = createCredentialStore(options, page.send);
  const { user, caller } = await store.identify();
  const credentials = await store.credentialsOf(user);
  if (!credentials.accessKeyId) throw new UploadError("InvalidConfig", `${signInUrl(config)} gave no credentials.`);
  // The acceleration host serves objects alone.
  const bucket = bucketUrl({ ...config, accelerate: false });
  return {
    page,
    session: await directAuthoriser(options, page.send)(),
    subject: caller.subject,
    folder: folderFor(config.prefix, caller),
    permissions: config.permissions ?? DEFAULT_PERMISSIONS,
    maxFileBytes: Infinity,
    contentType: BYTES_TYPE,
    async askBucket(query): Promise<unknown> {
      const { method, url, headers } = await signRequest(
        { method: "GET", url: `${bucket}?${query}` },
        config.region,
        credentials,
      );
      return http.demand({ method, url, headers });
    },
  };
}

/** Who the signer takes the caller for. */
export async function askSigner({ config }: Run, page: Page, token?: string): Promise<SignerSession> {
  const url = signInUrl(config).replace(/\/?$/, "/me");
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const me = jsonOf(await page.send({ method: "POST", url, headers, body: "{}", withCredentials: !token }));
  if (typeof me.folder === "string" && Array.isArray(me.permissions)) return me as unknown as SignerSession;
  throw new UploadError("InvalidConfig", `${url} does not answer as a signer does.`);
}

export async function signIn(run: Run, page: Page, token?: string): Promise<User> {
  const options = { config: run.config, getToken: token ? async (): Promise<string> => token : undefined };
  if (!run.config.signer) return signInDirectly(run, page, options);
  const me = await askSigner(run, page, token);
  const session = await signerAuthoriser(options, page.send)();
  return { ...me, page, session, contentType: allowedType(me.contentTypes) };
}
