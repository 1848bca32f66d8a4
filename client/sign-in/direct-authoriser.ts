import { bucketUrl } from "../../core/config/bucket-url";
import { folderFor } from "../../core/folders/folder";
import { encodeKey, FILENAME_HEADER, metadataHeaders, storedName, uniqueKey } from "../../core/objects/object-key";
import { partSizeFor } from "../../core/objects/parts";
import { completionXml, xmlText } from "../../core/objects/s3-text";
import { isMissing } from "../../core/s3/answers";
import { downloadQuery } from "../../core/s3/downloads";
import { type GetPage, listObjects, listParts, queryString } from "../../core/s3/lists";
import { type ScanStatus, scanStatusIn } from "../../core/signer/scan-status";
import { fitsInForm } from "../../core/signing/sigv4";
import { assertPermission, rulesFor } from "../config";
import { ignoringErrors, UploadError } from "../errors";
import { assertDeleted, notAnsweredBy, xmlWith } from "../network/answers";
import type { HttpAnswer, HttpRequest, Send } from "../network/transport";
import type { UploaderOptions } from "../types";
import { createCredentialStore } from "./credentials";
import type { Authoriser, Content, FileFacts, KnownOfKey, Session, Target } from "./session";
import { goesByForm, PART_TYPE } from "./session";
import { signForm, signRequest, signUrl } from "./sigv4";

type Headers = Record<string, string>;

const CHECKSUM = "x-amz-checksum-crc32";
const ALGORITHM = { "x-amz-checksum-algorithm": "CRC32" };
const WHOLE_FILE = { "x-amz-checksum-type": "FULL_OBJECT" };
/** Has S3 answer a form with a body, which no CORS rule or extension hides. */
const RECEIPT = { success_action_status: "201" };

/** Whether an object was stored after a time on the device's clock. S3 gives its own times in whole seconds. */
function isStoredSince(time: number, { header }: HttpAnswer): boolean {
  const ageMs = Date.parse(`${header("date")}`) - Date.parse(`${header("last-modified")}`);
  // Where a header is hidden, the age is NaN and tells nothing.
  return !(ageMs >= Date.now() - time + 1000);
}

/** Nothing in place of S3's way to say that a key holds nothing. */
function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error) => (isMissing(error) ? undefined : Promise.reject(error)));
}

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

    /** A file or a part may go to any of the bucket's hosts, and its signature names the one. */
    async function signPut(url: string, headers: Headers): Promise<HttpRequest> {
      const at = (other: string): Promise<HttpRequest> => sign("PUT", other + url.slice(base.length), headers);
      return { ...(await at(base)), at };
    }

    async function call(method: string, url: string, headers?: Headers, body?: string): Promise<HttpAnswer> {
      return send(await sign(method, url, headers, body));
    }

    function pagesAt(url: string): GetPage {
      return async (query, root) => xmlWith(root, await call("GET", `${url}?${queryString(query)}`));
    }

    /** S3 answers 403 for a missing key too. That is what it means only in a folder that the user may read. */
    function asNotFound(key: string, error: UploadError): UploadError {
      const { status } = error;
      const isReadable = [undefined, ...Object.keys(config.kinds ?? {})].some((each) => {
        const rules = rulesFor(config, each);
        const own = ignoringErrors(() => folderFor(rules.prefix, caller));
        return own !== undefined && key.startsWith(own) && rules.permissions.includes("read");
      });
      if (!(status && isMissing({ status })) || (status === 403 && !isReadable)) return error;
      const message = `S3 shows no file at ${JSON.stringify(key)}. Pass a whole key, as upload or list gave it.`;
      return new UploadError("NotFound", message, { status });
    }

    async function readScanStatus(key: string): Promise<ScanStatus> {
      return scanStatusIn(xmlWith("Tagging", await call("GET", `${objectUrl(key)}?tagging`)));
    }

    async function holds(
      { key }: Target,
      whole: Content,
      { isNew, isTaken, sentAt = 0 }: KnownOfKey = {},
    ): Promise<boolean> {
      // Only this upload can have made an object under a new key.
      if (isNew && isTaken) return true;
      // A scan's gate denies HEAD, but not the tags.
      const status = config.malwareScan && (await unlessMissing(readScanStatus(key)));
      if (config.malwareScan && (isNew || !status)) return Boolean(status);
      assertPermission(config, "read", [kind]);
      const asking = call("HEAD", objectUrl(key), { "x-amz-checksum-mode": "ENABLED" });
      const answer = await (status || isTaken ? asking : unlessMissing(asking));
      if (!answer) return false;
      const checksum = answer.header(CHECKSUM);
      if (!checksum && !answer.header("etag")) throw notAnsweredBy();
      if (isNew) return true;
      // An earlier file can have the same CRC32 and length, as an edited PNG or ZIP file does.
      if (!isStoredSince(sentAt, answer)) return false;
      if (!checksum)
        throw new UploadError("InvalidConfig", `${CHECKSUM} is hidden. Add it to exposeHeaders in corsRules.`);
      return checksum === whole.checksum && answer.header("content-length") === `${whole.size}`;
    }

    return {
      user,
      subject: caller.subject,
      partsMayVary: true,
      wholeKey: (key) => (typeof key === "function" ? key(folder()) : folder() + key),

      async signFile(file, earlier) {
        const key = earlier?.key ?? keyOf(file);
        const headers = { ...headersOf(file), [CHECKSUM]: file.checksum };
        const fields = { key, ...headers, ...ALGORITHM, ...RECEIPT };
        const request =
          goesByForm(config, file) && fitsInForm(fields)
            ? await signForm(base, config.bucket, fields, await credentialsOf(user))
            : await signPut(objectUrl(key), { ...headers, ...condition });
        return { key, ticket: "", request };
      },

      async begin(file) {
        const key = keyOf(file);
        const headers = { ...headersOf(file), ...ALGORITHM, ...WHOLE_FILE };
        const begun = xmlWith("UploadId", await call("POST", `${objectUrl(key)}?uploads`, headers));
        return { key, ticket: xmlText(begun, "UploadId"), partSize: partSizeFor(file.size) };
      },

      signPart: (target, part) =>
        signPut(`${uploadUrl(target)}&partNumber=${part.number}`, {
          ...PART_TYPE,
          [CHECKSUM]: part.checksum,
        }),

      listParts: ({ key, ticket }) => listParts(pagesAt(objectUrl(key)), ticket),

      async finish(target, parts, { size, checksum }) {
        const headers = { "Content-Type": "text/xml", [CHECKSUM]: checksum, "x-amz-mp-object-size": `${size}` };
        const body = completionXml(parts);
        const answer = await call("POST", uploadUrl(target), { ...headers, ...WHOLE_FILE, ...condition }, body);
        xmlWith("CompleteMultipartUploadResult", answer);
        return {};
      },

      abandon: async (target) => assertDeleted(await call("DELETE", uploadUrl(target))),

      holds,

      async list(inside) {
        const objects = await listObjects(pagesAt(base), folder() + inside);
        return objects.map(({ key, size, lastModified }) => ({ key, size, lastModified: new Date(lastModified) }));
      },

      remove: async (key) => assertDeleted(await call("DELETE", objectUrl(key))),
      scanStatus: (key) => readScanStatus(key).catch((error) => Promise.reject(asNotFound(key, error))),

      async downloadUrl(key, { seconds = 900, inline, name }) {
        const answer = await call("HEAD", objectUrl(key)).catch((error) => {
          // Links also work where a CORS rule allows no HEAD. With its type unknown, the file is then saved.
          if (error.code !== "Cors") throw asNotFound(key, error);
        });
        const query = downloadQuery({
          name: name || storedName(answer?.header(FILENAME_HEADER)) || key,
          inline,
          contentType: answer?.header("content-type"),
        });
        return signUrl(`${objectUrl(key)}?${queryString(query)}`, seconds, await credentialsOf(user, seconds));
      },
    };
  };
}
