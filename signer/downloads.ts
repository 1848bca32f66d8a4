import { FILENAME_HEADER, storedName } from "../core/objects/object-key";
import { contentDisposition } from "../core/objects/s3-text";
import { quote } from "../core/settings/problems";
import { type Fields, FLAG, TEXT } from "../core/signer/fields";
import { type ScanStatus, scanRefusal, scanStatusIn } from "../core/signer/scan-status";
import { SignerError } from "./errors";
import { NAME } from "./proposal";
import { ownKey, type Scope } from "./scope";

/** The name that a file came with, where S3 tells it. The key holds only a safe form of it. */
async function originalName({ storage }: Scope, key: string): Promise<string | undefined> {
  // A plainer name is better than no download.
  const headers = await storage.glance(key).catch(() => undefined);
  return storedName(headers?.get(FILENAME_HEADER));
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
  const { malwareScan } = scope.settings;
  // The bucket's policy is the gate, and this only gives the reason. So where the tags cannot be read, as during
  // the deploy that turns the scan on or off, S3 is left to decide.
  const status = malwareScan && (await statusOf(scope, key));
  const refusal = malwareScan && status && scanRefusal(status, malwareScan);
  if (refusal) throw new SignerError(...refusal);
  // A page may show hundreds of files inline, so those cost no request for the name.
  const name = fields.optional("name", NAME) || (!inline && (await originalName(scope, key))) || key;
  const query = { "response-content-disposition": contentDisposition(name, inline) };
  const presigner = await scope.presigner();
  return { url: await presigner.url({ method: "GET", key, query }), expiresIn: presigner.expiresIn };
}
