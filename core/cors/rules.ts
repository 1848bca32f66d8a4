import { type Problem, quote } from "../settings/problems";
import { matchesWildcard } from "../text/wildcard";
import { originWarning } from "./origins";

/** One CORS rule, in the shape of `aws.s3.BucketCorsConfiguration`. */
export interface CorsRule {
  id?: string;
  allowedOrigins: string[];
  allowedMethods: string[];
  allowedHeaders?: string[];
  exposeHeaders?: string[];
  maxAgeSeconds?: number;
}

export interface CorsRequest {
  origin: string;
  method: string;
  headers: string[];
}

const SIGNED_HEADERS = ["authorization", "x-amz-content-sha256", "x-amz-date", "x-amz-security-token"];

/** The steps of a multipart upload, each with the headers that it needs beside the signature's. */
const MULTIPART_STEPS = [
  { step: "begin or finish", method: "POST", headers: ["content-type", "x-amz-checksum-algorithm"] },
  { step: "send a part of", method: "PUT", headers: ["x-amz-checksum-crc32"] },
  { step: "resume", method: "GET", headers: [] },
  { step: "abort", method: "DELETE", headers: [] },
];

export function includesHeader(headers: string[] | undefined, wanted: string): boolean {
  return (headers ?? []).some((header) => header.toLowerCase() === wanted.toLowerCase());
}

/** Why a rule does not match a request, or nothing if it does. */
export function corsMismatch(rule: CorsRule, request: CorsRequest): string | undefined {
  if (!rule.allowedOrigins.some((origin) => matchesWildcard(origin, request.origin))) {
    return `does not allow the origin ${quote(request.origin)}`;
  }
  if (!rule.allowedMethods.includes(request.method)) return `does not allow ${request.method}`;
  const allowed = (rule.allowedHeaders ?? []).map((header) => header.toLowerCase());
  const refused = request.headers.filter((header) => !allowed.some((it) => matchesWildcard(it, header.toLowerCase())));
  return refused.length > 0 ? `does not allow the headers ${refused.map(quote).join(", ")}` : undefined;
}

/** The index of the rule that S3 would use, which is the first that matches, or -1. */
export function matchingCorsRule(rules: CorsRule[], request: CorsRequest): number {
  return rules.findIndex((rule) => corsMismatch(rule, request) === undefined);
}

function multipartWarningsFor(rules: CorsRule[], origin: string, signedHeaders: string[]): Problem[] {
  return MULTIPART_STEPS.flatMap(({ step, method, headers }): Problem[] => {
    const request = { origin, method, headers: [...signedHeaders, ...headers] };
    const index = matchingCorsRule(rules, request);
    if (index < 0) {
      const withHeaders = request.headers.length > 0 ? ` with the headers ${request.headers.join(", ")}` : "";
      const message = `no rule lets ${quote(origin)} ${step} a multipart upload, so that will fail. Allow ${method}${withHeaders}.`;
      return [{ path: [], message }];
    }
    if (method !== "PUT" || includesHeader(rules[index]?.exposeHeaders, "ETag")) return [];
    const message =
      `is the first rule to match a PUT from ${quote(origin)}, and does not expose ETag, so multipart uploads ` +
      `will fail. Add "ETag" to its exposeHeaders.`;
    return [{ path: [index], message }];
  });
}

/** Why multipart could not work from an origin that the rules let write. Paths are relative to the list. */
export function multipartWarnings(rules: CorsRule[], presigned = false): Problem[] {
  const writers = rules.filter((rule) => rule.allowedMethods.some((method) => method === "PUT" || method === "POST"));
  if (writers.length === 0) {
    return [{ path: [], message: "no rule allows PUT or POST, so single and multipart uploads will fail. Add both." }];
  }
  const origins = new Set(writers.flatMap((rule) => rule.allowedOrigins));
  return [...origins].flatMap((origin) => multipartWarningsFor(rules, origin, presigned ? [] : SIGNED_HEADERS));
}

/** Origins that are valid but risky. Paths are relative to the list. */
export function originWarnings(rules: CorsRule[]): Problem[] {
  return rules.flatMap((rule, ruleIndex) =>
    rule.allowedOrigins.flatMap((origin, index) => {
      const message = originWarning(origin);
      return message ? [{ path: [ruleIndex, "allowedOrigins", index], message }] : [];
    }),
  );
}
