import { bucketUrl } from "../../core/config/bucket-url";
import { folderFor } from "../../core/folders/folder";
import { encodeKey, FILENAME_HEADER, metadataHeaders, storedName, uniqueKey } from "../../core/objects/object-key";
import { partSizeFor } from "../../core/objects/parts";
import { completionXml, contentDisposition, xmlElements, xmlText } from "../../core/objects/s3-text";
import { type ScanStatus, scanStatusIn } from "../../core/signer/scan-status";
import { fitsInForm } from "../../core/signing/sigv4";
import { rulesFor } from "../config";
import { UploadError } from "../errors";
import { assertDeleted, notAnsweredBy, xmlWith } from "../network/answers";
import type { HttpAnswer, HttpRequest, Send } from "../network/transport";
import type { UploaderOptions } from "../types";
import { createCredentialStore } from "./credentials";
import type { Authoriser, FileFacts, Session, Target } from "./session";
import { goesByForm } from "./session";
import { signForm, signRequest, signUrl } from "./sigv4";

type Headers = Record<string, string>;

const CHECKSUM = "x-amz-checksum-crc32";
const ALGORITHM = { "x-amz-checksum-algorithm": "CRC32" };
const WHOLE_FILE = { "x-amz-checksum-type": "FULL_OBJECT" };
/** Has S3 answer a form with a body, which no CORS rule or extension hides. */
const RECEIPT = { success_action_status: "201" };

/** The names in one of S3's paged listings. */
type Listing = [root: string, entry: string, next: string, parameter: string];

const PARTS: Listing = ["ListPartsResult", "Part", "NextPartNumberMarker", "part-number-marker"];
const FILES: Listing = ["ListBucketResult", "Contents", "NextContinuationToken", "continuation-token"];

/** Exchanges the user's token for temporary credentials, and signs in the page. */
export function directAuthoriser(options: UploaderOptions, send: Send): Authoriser {
  const { config } = options;
  const base = bucketUrl(config);
  const condition: Headers = config.preventOverwrite ? { "if-none-match": "*" } : {};
  const { identify, credentialsOf } = createCredentialStore(options, send);

  const objectUrl = (key: string): string => base + encodeKey(key);
  const uploadUrl = ({ key, ticket }: Target): string => `${objectUrl(key)}?uploadId=${encodeURIComponent(ticket)}`;

  return async (kind): Promise<Session> => {
    const { prefix, cacheControl } = rulesFor(config, kind);
    const { user, caller } = await identify();

    function folder(): string {
      try {
        return folderFor(prefix, caller);
      } catch (error) {
        throw new UploadError("InvalidToken", (error as Error).message);
      }
    }

    function keyOf({ key, name }: FileFacts): string {
      return typeof key === "string" ? key : uniqueKey(folder(), name);
    }

    function headersOf({ name, contentType, metadata }: FileFacts): Headers {
      const caching = cacheControl && { "Cache-Control": cacheControl };
      return { "Content-Type": contentType, ...caching, ...metadataHeaders(name, metadata) };
    }

    async function sign(method: string, url: string, headers?: Headers, body?: string): Promise<HttpRequest> {
      return signRequest({ method, url, headers, body }, await credentialsOf(user));
    }

    async function call(method: string, url: string, headers?: Headers, body?: string): Promise<HttpAnswer> {
      return send(await sign(method, url, headers, body));
    }

    /** The entries of every page of a listing. */
    async function listAll(url: string, [root, entry, next, parameter]: Listing): Promise<string[]> {
      const found: string[] = [];
      for (let from = ""; ; ) {
        const page = xmlWith(root, await call("GET", url + from));
        found.push(...xmlElements(page, entry));
        if (xmlText(page, "IsTruncated") !== "true") return found;
        from = `&${parameter}=${encodeURIComponent(xmlText(page, next))}`;
      }
    }

    async function scanStatus(key: string): Promise<ScanStatus> {
      return scanStatusIn(xmlWith("Tagging", await call("GET", `${objectUrl(key)}?tagging`)));
    }

    /** The name that a file came with. A URL works without it, so a failure here is none. */
    async function nameOf(key: string): Promise<string | undefined> {
      const answer = await call("HEAD", objectUrl(key)).catch(() => undefined);
      return storedName(answer?.header(FILENAME_HEADER));
    }

    return {
      user,
      partsMayVary: true,
      wholeKey: (key) => (typeof key === "function" ? key(folder()) : folder() + key),

      async signFile(file, earlier) {
        const key = earlier?.key ?? keyOf(file);
        const headers = { ...headersOf(file), [CHECKSUM]: file.checksum };
        const fields = { key, ...headers, ...ALGORITHM, ...RECEIPT };
        const request =
          goesByForm(config, file) && fitsInForm(fields)
            ? await signForm(base, config.bucket, fields, await credentialsOf(user))
            : await sign("PUT", objectUrl(key), { ...headers, ...condition });
        return { key, ticket: "", request };
      },

      async begin(file) {
        const key = keyOf(file);
        const headers = { ...headersOf(file), ...ALGORITHM, ...WHOLE_FILE };
        const begun = xmlWith("UploadId", await call("POST", `${objectUrl(key)}?uploads`, headers));
        return { key, ticket: xmlText(begun, "UploadId"), partSize: partSizeFor(file.size) };
      },

      signPart: (target, part) =>
        sign("PUT", `${uploadUrl(target)}&partNumber=${part.number}`, { [CHECKSUM]: part.checksum }),

      async listParts(target) {
        const parts = await listAll(uploadUrl(target), PARTS);
        return parts.map((xml) => ({ number: Number(xmlText(xml, "PartNumber")), etag: xmlText(xml, "ETag") }));
      },

      async finish(target, parts, { size, checksum }) {
        const headers = { "Content-Type": "text/xml", [CHECKSUM]: checksum, "x-amz-mp-object-size": `${size}` };
        const body = completionXml(parts);
        const answer = await call("POST", uploadUrl(target), { ...headers, ...WHOLE_FILE, ...condition }, body);
        xmlWith("CompleteMultipartUploadResult", answer);
        return {};
      },

      abandon: async (target) => assertDeleted(await call("DELETE", uploadUrl(target))),

      async holds({ key }, { size, checksum }, keyIsNew) {
        // A scan's gate denies HEAD, but not the tags. Only this upload can have made an object under a new key.
        if (config.malwareScan && keyIsNew) return scanStatus(key).then(Boolean);
        const { header } = await call("HEAD", objectUrl(key), { "x-amz-checksum-mode": "ENABLED" });
        if (!header(CHECKSUM) && !header("etag")) throw notAnsweredBy();
        return header(CHECKSUM) === checksum && header("content-length") === `${size}`;
      },

      async list(inside) {
        const url = `${base}?list-type=2&prefix=${encodeURIComponent(folder() + inside)}`;
        return (await listAll(url, FILES)).map((xml) => ({
          key: xmlText(xml, "Key"),
          size: Number(xmlText(xml, "Size")),
          lastModified: new Date(xmlText(xml, "LastModified")),
        }));
      },

      remove: async (key) => assertDeleted(await call("DELETE", objectUrl(key))),
      scanStatus,

      async downloadUrl(key, { seconds = 900, inline, name }) {
        // A page may show hundreds of files inline, so those cost no request.
        const saveAs = name || (inline ? undefined : await nameOf(key));
        const disposition = saveAs || !inline ? contentDisposition(saveAs || key, inline) : "inline";
        const url = `${objectUrl(key)}?response-content-disposition=${encodeURIComponent(disposition)}`;
        return signUrl(url, seconds, await credentialsOf(user));
      },
    };
  };
}
