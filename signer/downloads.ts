import { contentDisposition } from "../core/objects/s3-text";
import { type Fields, FLAG, TEXT } from "../core/signer/fields";
import { NAME } from "./proposal";
import { ownKey, type Scope } from "./scope";

/** The name that a file came with, where S3 tells it. The key holds only a safe form of it. */
async function originalName({ storage }: Scope, key: string): Promise<string | undefined> {
  try {
    const encoded = (await storage.glance(key))?.get("x-amz-meta-filename");
    // A page's own `filename` metadata replaces ours, and may be in RFC 2047's form.
    return encoded && !encoded.startsWith("=?") ? decodeURIComponent(encoded) : undefined;
  } catch {
    // A plainer name is better than no download.
    return undefined;
  }
}

export async function download(scope: Scope, fields: Fields): Promise<{ url: string; expiresIn: number }> {
  const key = ownKey(scope, fields.required("key", TEXT));
  const inline = fields.optional("inline", FLAG);
  const name = fields.optional("name", NAME) || (await originalName(scope, key)) || key;
  const query = { "response-content-disposition": contentDisposition(name, inline) };
  const presigner = await scope.presigner();
  return { url: await presigner.url({ method: "GET", key, query }), expiresIn: presigner.expiresIn };
}
