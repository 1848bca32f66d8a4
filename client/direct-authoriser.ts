import { bucketUrl } from "../core/config/bucket-url";
import { folderFor } from "../core/folders/folder";
import { encodeKey, metadataHeaders, uniqueKey } from "../core/objects/object-key";
import { partSizeFor } from "../core/objects/parts";
import { completionXml, xmlElements, xmlText } from "../core/objects/s3-text";
import { fitsInForm } from "../core/signing/sigv4";
import type { Authoriser, FileFacts, HttpAnswer, HttpRequest, Send, Session, Target } from "./authoriser";
import { createCredentialStore } from "./credentials";
import { UploadError } from "./errors";
import { signForm, signRequest, signUrl } from "./sigv4";
import type { UploaderOptions } from "./types";

type Headers = Record<string, string>;

const CHECKSUM = "x-amz-checksum-crc32";
const ALGORITHM = { "x-amz-checksum-algorithm": "CRC32" };
const WHOLE_FILE = { "x-amz-checksum-type": "FULL_OBJECT" };

function headersOf(file: FileFacts): Headers {
  return { "Content-Type": file.contentType, ...metadataHeaders(file.name, file.metadata) };
}

/** Exchanges the user's token for temporary credentials, and signs in the page. */
export function directAuthoriser(options: UploaderOptions, send: Send): Authoriser {
  const { config } = options;
  const { region, preventOverwrite } = config;
  const base = bucketUrl(config);
  const condition: Headers = preventOverwrite ? { "if-none-match": "*" } : {};
  const { identify, credentialsOf } = createCredentialStore(options, send);

  const objectUrl = (key: string): string => base + encodeKey(key);
  const uploadUrl = ({ key, ticket }: Target): string => `${objectUrl(key)}?uploadId=${encodeURIComponent(ticket)}`;

  return async (): Promise<Session> => {
    const { user, caller } = await identify();
    let folder: string;
    try {
      folder = folderFor(config.prefix, caller);
    } catch (error) {
      throw new UploadError("InvalidToken", (error as Error).message);
    }

    const keyOf = (file: FileFacts): string => (file.key as string | undefined) ?? uniqueKey(folder, file.name);
    const sign = async (method: string, url: string, headers?: Headers, body?: string): Promise<HttpRequest> =>
      signRequest({ method, url, headers, body }, region, await credentialsOf(user));
    const call = async (...request: Parameters<typeof sign>): Promise<HttpAnswer> => send(await sign(...request));

    /** The elements of every page of a listing. */
    async function listAll(url: string, element: string, nextElement: string, parameter: string): Promise<string[]> {
      const found: string[] = [];
      for (let from = ""; ; ) {
        const { text } = await call("GET", url + from);
        found.push(...xmlElements(text, element));
        if (xmlText(text, "IsTruncated") !== "true") return found;
        from = `&${parameter}=${encodeURIComponent(xmlText(text, nextElement))}`;
      }
    }

    return {
      user,
      wholeKey: (key) => (typeof key === "function" ? key(folder) : folder + key),

      async signFile(file, earlier) {
        const key = earlier?.key ?? keyOf(file);
        const headers = { ...headersOf(file), [CHECKSUM]: file.checksum };
        const fields = { key, ...headers, ...ALGORITHM };
        // Forms share one URL, and so one preflight. But they carry no condition, and S3 rewrites "${filename}".
        const request =
          preventOverwrite || !fitsInForm(fields)
            ? await sign("PUT", objectUrl(key), { ...headers, ...condition })
            : await signForm(base, config.bucket, fields, region, await credentialsOf(user));
        return { key, ticket: "", request };
      },

      async begin(file) {
        const key = keyOf(file);
        const { text } = await call("POST", `${objectUrl(key)}?uploads`, {
          ...headersOf(file),
          ...ALGORITHM,
          ...WHOLE_FILE,
        });
        return { key, ticket: xmlText(text, "UploadId"), partSize: partSizeFor(file.size) };
      },

      signPart: (target, part) =>
        sign("PUT", `${uploadUrl(target)}&partNumber=${part.number}`, { [CHECKSUM]: part.checksum }),

      async listParts(target) {
        const parts = await listAll(uploadUrl(target), "Part", "NextPartNumberMarker", "part-number-marker");
        return parts.map((xml) => ({ number: +xmlText(xml, "PartNumber"), etag: xmlText(xml, "ETag") }));
      },

      async finish(target, parts, { size, checksum }) {
        const headers = { "Content-Type": "text/xml", [CHECKSUM]: checksum, "x-amz-mp-object-size": `${size}` };
        const body = completionXml(parts);
        const { text } = await call("POST", uploadUrl(target), { ...headers, ...WHOLE_FILE, ...condition }, body);
        // S3 sends 200 and blanks while it works, so an answer that ends early is no success.
        if (!text.includes("</CompleteMultipartUploadResult>")) {
          throw new UploadError("Network", "The answer was cut short. Try again later.", { transient: true });
        }
      },

      abandon: (target) => call("DELETE", uploadUrl(target)),

      async holds({ key }, { size, checksum }) {
        const { header } = await call("HEAD", objectUrl(key), { "x-amz-checksum-mode": "ENABLED" });
        return header(CHECKSUM) === checksum && header("content-length") === `${size}`;
      },

      async list(prefix) {
        const url = `${base}?list-type=2&prefix=${encodeURIComponent(folder + prefix)}`;
        return (await listAll(url, "Contents", "NextContinuationToken", "continuation-token")).map((xml) => ({
          key: xmlText(xml, "Key"),
          size: +xmlText(xml, "Size"),
          lastModified: new Date(xmlText(xml, "LastModified")),
        }));
      },

      remove: (key) => call("DELETE", objectUrl(key)),

      async downloadUrl(key, { seconds = 900, inline }) {
        const query = `?response-content-disposition=${inline ? "inline" : "attachment"}`;
        return signUrl(objectUrl(key) + query, seconds, region, await credentialsOf(user));
      },
    };
  };
}
