// Signs a user in with the browser client's own code, so that doctor's requests are the ones that a page makes.

import { UploadError } from "../../client/errors";
import { createCredentialStore } from "../../client/sign-in/credentials";
import { directAuthoriser } from "../../client/sign-in/direct-authoriser";
import { signerAuthoriser } from "../../client/sign-in/signer-authoriser";
import { signRequest } from "../../client/sign-in/sigv4";
import type { UploaderOptions } from "../../client/types";
import { bucketUrl } from "../../core/config/bucket-url";
import { DEFAULT_PERMISSIONS } from "../../core/config/permissions";
import { folderFor } from "../../core/folders/folder";
import { allowsType } from "../../core/signer/formats";
import type { Session as SignerSession } from "../../core/signer/protocol";
import { type Answer, jsonOf } from "./http";
import type { Page } from "./page";
import type { Run } from "./run";
import { signInUrl } from "./urls";
import type { User } from "./user";

const BYTES_TYPE = "application/octet-stream";

function allowedType(contentTypes = [BYTES_TYPE]): string {
  if (allowsType(contentTypes, BYTES_TYPE)) return BYTES_TYPE;
  return contentTypes[0]?.replace("*", "x-dropbucket-doctor") ?? BYTES_TYPE;
}

async function signInDirectly({ config, http }: Run, page: Page, options: UploaderOptions): Promise<User> {
  const store = createCredentialStore(options, page.send);
  const { user, caller } = await store.identify();
  const credentials = await store.credentialsOf(user);
  // The acceleration host serves objects alone.
  const bucket = bucketUrl({ ...config, accelerate: false });
  const authorise = directAuthoriser(options, page.send);
  const top: User = {
    page,
    session: await authorise(),
    subject: caller.subject,
    folder: folderFor(config.prefix, caller),
    permissions: config.permissions ?? DEFAULT_PERMISSIONS,
    maxFileBytes: Infinity,
    contentType: BYTES_TYPE,
    inKind: async (kind, { prefix, permissions }) => ({
      ...top,
      folder: folderFor(prefix, caller),
      permissions,
      session: await authorise(kind),
    }),
    async askS3(path, request): Promise<Answer> {
      const { method, url, headers } = await signRequest(
        { method: "GET", ...request, url: bucket + path },
        credentials,
      );
      return http.demand({ method, url, headers, body: request?.body });
    },
  };
  return top;
}

/** Who the signer takes the caller for. */
export async function askSigner({ config }: Run, page: Page, token?: string, kind?: string): Promise<SignerSession> {
  const url = signInUrl(config).replace(/\/?$/, "/me");
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const body = JSON.stringify({ kind, forUpload: true });
  const me = jsonOf(await page.send({ method: "POST", url, headers, body, withCredentials: !token }));
  if (typeof me.folder !== "string" || !Array.isArray(me.permissions)) {
    throw new UploadError("InvalidConfig", `${url} does not answer as a signer does.`);
  }
  return me as unknown as SignerSession;
}

export async function signIn(run: Run, page: Page, token?: string): Promise<User> {
  const options = { config: run.config, getToken: token ? async (): Promise<string> => token : undefined };
  if (!run.config.signer) return signInDirectly(run, page, options);
  const authorise = signerAuthoriser(options, page.send);
  async function inKind(kind?: string): Promise<User> {
    const me = await askSigner(run, page, token, kind);
    return { ...me, page, session: await authorise(kind), contentType: allowedType(me.contentTypes), inKind };
  }
  return inKind();
}
