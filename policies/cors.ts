import { grantFor, type Permission } from "../core/config/permissions";
import { mergeCorsRules } from "../core/cors/merge";
import { PREFLIGHT_SECONDS } from "../core/cors/preflight";
import { type CorsRule, includesHeader } from "../core/cors/rules";
import { TRACE_HEADERS } from "../core/cors/trace-headers";

/** What our client, the AWS SDK and Dropzone send. `x-amz-*` does not cover the SDK's `amz-sdk-` headers. */
const REQUEST_HEADERS = [
  "amz-sdk-invocation-id",
  "amz-sdk-request",
  "authorization",
  "cache-control",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-md5",
  "content-type",
  "if-match",
  "if-none-match",
  "range",
  "x-amz-*",
  "x-requested-with",
  ...TRACE_HEADERS,
];

/**
 * Multipart needs `ETag`, and `Date` lets a client correct its clock. A download is saved under the file's own name, and
 * one in ranges needs the file's length.
 */
export const RESPONSE_HEADERS = [
  "ETag",
  "Date",
  "x-amz-checksum-crc32",
  "x-amz-meta-filename",
  "x-amz-request-id",
  "x-amz-version-id",
  "Accept-Ranges",
  "Content-Range",
];

export function corsRuleFor(origins: string[], permissions: Permission[], exposeHeaders: string[] = []): CorsRule {
  const extraHeaders = exposeHeaders.filter((header) => !includesHeader(RESPONSE_HEADERS, header));
  return {
    allowedOrigins: origins,
    allowedMethods: grantFor(permissions).methods,
    allowedHeaders: REQUEST_HEADERS,
    exposeHeaders: [...RESPONSE_HEADERS, ...extraHeaders],
    maxAgeSeconds: PREFLIGHT_SECONDS,
  };
}

export interface CorsSettings {
  origins?: string[];
  exposeHeaders?: string[];
  corsRules?: CorsRule[];
}

/** The rules that the bucket gets, however CORS was given. */
export function storedCorsRules(settings: CorsSettings, permissions: Permission[]): CorsRule[] {
  const { origins = [], exposeHeaders, corsRules } = settings;
  return corsRules ? mergeCorsRules(corsRules) : [corsRuleFor(origins, permissions, exposeHeaders)];
}
