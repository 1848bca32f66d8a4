import { FILENAME_HEADER, storedName } from "../core/objects/object-key";
import { downloadQuery } from "../core/s3/downloads";
import { quote } from "../core/settings/problems";
import { type Fields, FLAG, TEXT, wholeNumber } from "../core/signer/fields";
import { type ScanStatus, scanRefusal, scanStatusIn } from "../core/signer/scan-status";
import { SignerError } from "./errors";
import { NAME } from "./proposal";
import { ownKey, type Scope } from "./scope";

const SECONDS = wholeNumber(1, Number.MAX_SAFE_INTEGER);

/** The file's headers. There are none if S3 is slow to answer, since a plain attachment is better than no download. */
async function headersOf({ storage }: Scope, key: string): Promise<Headers> {
  const headers = await storage.glance(key).catch(() => new Headers());
  if (headers) return headers;
  throw new SignerError(
    "NotStored",
    `S3 does not show ${quote(key)}. It may have been deleted. If it is there, the signer's role lacks s3:GetObject.`,
  );
}

async function statusOf({ storage }: Scope, key: string): Promise<ScanStatus | undefined> {
  const tags = await storage.tags(key);
  return tags && scanStatusIn(tags.xml);
}

export async function scanStatus(scope: Scope, fields: Fields): Promise<{ status: ScanStatus }> {
  const key = ownKey(scope, fields.required("key", TEXT));
  if (!scope.settings.malwareScan) {
    throw new SignerError(
      "NotPermitted",
      "Files are not scanned. Set malwareScan on the stack, and give the signer its signerConfig.",
    );
  }
  const status = await statusOf(scope, key);
  if (status) return { status };
  throw new SignerError(
    "NotStored",
    `S3 does not show ${quote(key)}. If it is there, the signer's role lacks s3:GetObjectTagging: attach the latest signerPolicy.`,
  );
}

export async function download(scope: Scope, fields: Fields): Promise<{ url: string; expiresIn: number }> {
  const key = ownKey(scope, fields.required("key", TEXT));
  const inline = fields.optional("inline", FLAG);
  const name = fields.optional("name", NAME);
  const seconds = fields.optional("seconds", SECONDS);
  const { malwareScan } = scope.settings;
  // The bucket's policy is the gate, and this only gives the reason. So where the tags cannot be read, as during
  // the deploy that turns the scan on or off, S3 is left to decide.
  const status = malwareScan && (await statusOf(scope, key));
  const refusal = malwareScan && status && scanRefusal(status, malwareScan);
  if (refusal) throw new SignerError(...refusal);
  const headers = await headersOf(scope, key);
  const query = downloadQuery({
    // The key holds only a safe form of the name that the file came with.
    name: name || storedName(headers.get(FILENAME_HEADER)) || key,
    inline,
    contentType: headers.get("content-type"),
  });
  const presigner = await scope.presigner();
  const expiresIn = Math.min(seconds ?? Infinity, presigner.expiresIn);
  return { url: await presigner.url({ method: "GET", key, query }, expiresIn), expiresIn };
}
