// Serves a deployed distribution's public path as CloudFront's guide describes it, so that a browser can meet its
// headers. It has no cache and takes no signed URL. The bucket behind it answers preflights by its own CORS rules.
import { listenHttp } from "../../tools/sandbox/listen";
import { allRecords } from "../../tools/sandbox/provider/records";
import type { Sandbox } from "../../tools/sandbox/start";

/** What AWS's managed origin request policy CORS-S3Origin passes on. */
const FORWARDED = {
  "88a5eaf4-2fd4-4709-b370-b4c650ea3fcf": ["origin", "access-control-request-method", "access-control-request-headers"],
};

function addedHeaders({ corsConfig: cors, securityHeadersConfig: security }, origin?: string, isPreflight = false) {
  const list = (name: string) => cors[`accessControl${name}`]?.items.join(", ") ?? "";
  return {
    "content-security-policy": security.contentSecurityPolicy.contentSecurityPolicy,
    ...(security.contentTypeOptions && { "x-content-type-options": "nosniff" }),
    ...(cors.accessControlAllowOrigins.items.includes(origin) && {
      "access-control-allow-origin": origin,
      ...(isPreflight
        ? { "access-control-allow-methods": list("AllowMethods"), "access-control-allow-headers": list("AllowHeaders") }
        : { "access-control-expose-headers": list("ExposeHeaders") }),
    }),
  };
}

export async function serveCdn({ aws, endpoints }: Sandbox, Bucket: string) {
  const records = await allRecords<any>(aws, "cloudfront");
  const [behaviour] = records.find(({ origins }) => origins?.[0].domainName.startsWith(Bucket)).orderedCacheBehaviors;
  const policy = records.find(({ id }) => id === behaviour.responseHeadersPolicyId);

  return listenHttp(async ({ method, url, headers }, response) => {
    const added = addedHeaders(policy, headers.origin, method === "OPTIONS");
    if (!behaviour.allowedMethods.includes(method)) return void response.writeHead(403).end();
    if (method === "OPTIONS") {
      const names = (FORWARDED[behaviour.originRequestPolicyId] ?? []).filter((name) => headers[name]);
      const forwarded = Object.fromEntries(names.map((name) => [name, headers[name]]));
      const { status } = await fetch(`${endpoints.s3}/${Bucket}${url}`, { method, headers: forwarded });
      return void response.writeHead(status, added).end();
    }
    const file = await aws.s3.getObject({ Bucket, Key: url.slice(1), Range: headers.range }).catch(() => undefined);
    if (!file) return void response.writeHead(403, added).end();
    const { ContentType, ContentRange, ETag, Body } = file;
    const own = { "content-type": ContentType, etag: ETag, ...(ContentRange && { "content-range": ContentRange }) };
    response.writeHead(ContentRange ? 206 : 200, { ...own, "accept-ranges": "bytes", ...added });
    response.end(await Body.transformToByteArray());
  });
}
