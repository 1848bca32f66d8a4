import type { StoredFile } from "../core/signer/protocol";
import { SignerError } from "./errors";
import { type Fields, TEXT } from "./fields";
import { MARK_HEADER } from "./proposal";
import type { Scope } from "./scope";
import type { Upload } from "./ticket";

export function openTicket(scope: Scope, fields: Fields): Upload {
  return scope.tickets.open(fields.required("ticket", TEXT), scope);
}

/** The object that this very upload stored. An older one under the same key does not count. */
export async function findStored({ storage }: Scope, upload: Upload): Promise<StoredFile | undefined> {
  const headers = await storage.head(upload.key);
  if (headers?.get(MARK_HEADER) !== upload.mark) return undefined;
  return {
    key: upload.key,
    name: upload.name,
    size: Number(headers.get("content-length")),
    contentType: upload.contentType,
    etag: headers.get("etag") ?? "",
    versionId: headers.get("x-amz-version-id") ?? undefined,
  };
}

export async function announce({ hooks, user }: Scope, file: StoredFile): Promise<StoredFile> {
  await hooks.onUploaded?.({ ...file }, user);
  return file;
}

export async function confirm(scope: Scope, fields: Fields): Promise<StoredFile> {
  const file = await findStored(scope, openTicket(scope, fields));
  if (file) return announce(scope, file);
  throw new SignerError(
    "NotStored",
    "S3 does not show this upload's file. Send it first. If it was sent, the signer's role lacks s3:GetObject.",
  );
}
