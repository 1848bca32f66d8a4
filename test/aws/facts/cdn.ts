import { createSign } from "node:crypto";
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { PUBLIC_FOLDER } from "../program";
import type { Trial } from "../trial";
import type { Fact } from "./fact";

const CDN_LINK_SECONDS = 900;
const PIECE_BYTES = 8 * 1024 ** 2;
const ON_CLOUDFRONT = { needs: "cdn", onlyOnAws: true } as const;

/** A CloudFront URL with a canned policy, as an app's server would sign it. */
function signedCdnUrl({ setting }: Trial, url: string): string {
  const expires = Math.floor(Date.now() / 1000) + CDN_LINK_SECONDS;
  const policy = { Statement: [{ Resource: url, Condition: { DateLessThan: { "AWS:EpochTime": expires } } }] };
  const signature = createSign("RSA-SHA1").update(JSON.stringify(policy)).sign(setting.cdnPrivateKey, "base64");
  const urlSafe = signature.replaceAll("+", "-").replaceAll("=", "_").replaceAll("/", "~");
  return `${url}?Expires=${expires}&Signature=${urlSafe}&Key-Pair-Id=${setting.deployed.cdnKeyPairId}`;
}

/** The headers of the answer. The body is not downloaded, and unlike `fetch` this sends the path as it is. */
async function answerOf(what: string, url: string, status: number, options: http.RequestOptions = {}) {
  const { origin, protocol } = new URL(url);
  const { request } = protocol === "https:" ? https : http;
  const [response] = await once(request(origin, { ...options, path: url.slice(origin.length) }).end(), "response");
  const { statusCode, headers } = (response as http.IncomingMessage).destroy();
  if (statusCode !== status) throw new Error(`${what} answered ${statusCode}, and not ${status}.`);
  return headers;
}

function filesOf({ setting }: Trial) {
  const { bucket: Bucket, cdn } = setting.deployed.configs.direct;
  const { s3 } = setting.target.clients();
  const urlOf = (key: string): string => `${cdn?.url}/${key}`;
  return {
    async store(Key: string, settings = {}): Promise<string> {
      await s3.putObject({ Bucket, Key, Body: "for the CDN", ...settings });
      return urlOf(Key);
    },
    /** S3 makes the file itself, so nothing is uploaded. */
    async repeat(source: string, times: number, Key: string): Promise<string> {
      const upload = { Bucket, Key, UploadId: (await s3.createMultipartUpload({ Bucket, Key })).UploadId };
      const copies = Array.from({ length: times }, async (_, index) => {
        const part = { ...upload, PartNumber: index + 1, CopySource: `${Bucket}/${source}` };
        return { PartNumber: part.PartNumber, ETag: (await s3.uploadPartCopy(part)).CopyPartResult?.ETag };
      });
      await s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts: await Promise.all(copies) } });
      return urlOf(Key);
    },
    remove: (Key: string) => s3.deleteObject({ Bucket, Key }),
  };
}

export const CDN_FACTS: Fact[] = [
  {
    id: "cdn",
    claim: "CloudFront serves the public prefix to all, and other files only by a signed URL",
    ...ON_CLOUDFRONT,
    async probe(trial) {
      const { store } = filesOf(trial);
      const [open, closed] = [await store(`${PUBLIC_FOLDER}file`), await store("users/ann/file")];
      const headers = await trial.eventually(() => answerOf("A public file", open, 200));
      await trial.eventually(() => answerOf("A signed URL", signedCdnUrl(trial, closed), 200));
      await answerOf("A private file", closed, 403);
      const policy = headers["content-security-policy"];
      if (!policy?.includes("sandbox")) throw new Error(`A public file's Content-Security-Policy is ${policy}.`);
      return `The public file and the signed URL answered 200, and the private file 403. The CSP is ${policy}.`;
    },
  },
  {
    id: "cdn-dot-segments",
    claim: "CloudFront does not serve a private key whose normalised path is public",
    ...ON_CLOUDFRONT,
    async probe(trial) {
      const url = await filesOf(trial).store(`users/ann/../../${PUBLIC_FOLDER}dotted`);
      await answerOf("A key with dot segments", url, 403);
      return "It answered 403.";
    },
  },
  {
    id: "cdn-preflight",
    claim: "The bucket answers a preflight through CloudFront, and a page may read `Content-Range`",
    markedBy: /passes preflights on/,
    ...ON_CLOUDFRONT,
    async probe(trial) {
      const { store } = filesOf(trial);
      const { origin } = trial.setting.plan;
      const asked = { origin, "access-control-request-method": "GET", "access-control-request-headers": "traceparent" };
      for (const url of [await store(`${PUBLIC_FOLDER}ranged`), signedCdnUrl(trial, await store("users/ann/ranged"))]) {
        const preflight = await answerOf("A preflight", url, 200, { method: "OPTIONS", headers: asked });
        const range = await answerOf("A range", url, 206, { headers: { origin, range: "bytes=0-2" } });
        const isAllowed =
          [preflight, range].every((it) => it["access-control-allow-origin"] === origin) &&
          /\*|traceparent/i.test(`${preflight["access-control-allow-headers"]}`) &&
          /content-range/i.test(`${range["access-control-expose-headers"]}`);
        if (!isAllowed) throw new Error(`The headers were ${JSON.stringify({ preflight, range })}.`);
      }
      return "Both worked, for a public file and for a signed URL.";
    },
  },
  {
    id: "cdn-signed-uncached",
    claim: "A signed URL serves a file of over 50 GB, and stops as soon as its file is deleted",
    markedBy: /file over 50 GB/,
    ...ON_CLOUDFRONT,
    async probe(trial) {
      const { store, repeat, remove } = filesOf(trial);
      const piece = { Body: Buffer.alloc(PIECE_BYTES), CacheControl: "max-age=31536000" };
      const small = signedCdnUrl(trial, await store("piece", piece));
      await repeat("piece", 128, "gibibyte");
      const large = signedCdnUrl(trial, await repeat("gibibyte", 51, "large"));
      const headers = await answerOf("A file of 51 GiB", large, 200).finally(() => remove("large"));
      // CloudFront caches only what it has fetched whole.
      await (await fetch(small)).arrayBuffer();
      await remove("piece");
      await answerOf("A deleted file", small, 403);
      return `It began to send ${headers["content-length"]} bytes. A deleted file answered 403, whatever its Cache-Control.`;
    },
  },
];
