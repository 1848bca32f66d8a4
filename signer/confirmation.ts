import { type Fields, TEXT } from "../core/signer/fields";
import type { StoredFile } from "../core/signer/protocol";
import { SignerError } from "./errors";
import { findGated } from "./gated";
import { MARK_HEADER } from "./proposal";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import type { Upload } from "./ticket";

export function openTicket(scope: Scope, fields: Fields): Upload {
  return scope.tickets.open(fields.required("ticket", TEXT), scope);
}

async function findObject(scope: Scope, upload: Upload): Promise<StoredObject | undefined> {
  const headers = await scope.storage.head(upload.key);
  if (!headers) return scope.settings.malwareScan && findGated(scope, upload);
  if (headers.get(MARK_HEADER) !== upload.mark) return undefined;
  return {
    size: Number(headers.get("content-length")),
    etag: headers.get("etag") ?? "",
    versionId: headers.get("x-amz-version-id") ?? undefined,
  };
}

/** The object that this very upload stored. An older one under the same key does not count. */
export async function findStored(scope: Scope, upload: Upload): Promise<StoredFile | undefined> {
  const object = await findObject(scope, upload);
  return object && { key: upload.key, name: upload.name, contentType: upload.contentType, ...object };
}

/** A hook may return what it never meant for the page, such as a database's answer. That must not fail the upload. */
function asJson({ log }: Scope, returned: unknown): unknown {
  try {
    const text: string | undefined = JSON.stringify(returned);
    return text && JSON.parse(text);
  } catch {
    const message = "What onUploaded returned is not JSON, so the page got no result. Return plain data, or nothing.";
    log({ status: 200, code: "Internal", message });
    return undefined;
  }
}

/** Tells the app of a file, and gives the answer for the page. */
export async function announce(scope: Scope, stored: StoredFile): Promise<StoredFile> {
  const file = { ...stored, ...(scope.kind !== undefined && { kind: scope.kind }) };
  const result = asJson(scope, await scope.hooks.onUploaded?.({ ...file }, scope.user));
  return result === undefined ? file : { ...file, result };
}

export async function confirm(scope: Scope, fields: Fields): Promise<StoredFile> {
  const file = await findStored(scope, openTicket(scope, fields));
  if (file) return announce(scope, file);
  throw new SignerError(
    "NotStored",
    "S3 does not show this upload's file. Send it first. If it was sent, the signer's role lacks s3:GetObject.",
  );
}
