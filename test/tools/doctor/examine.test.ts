import { describe, expect, it } from "vitest";
import { extraBucketUrls } from "../../../core/objects/extra-hosts";
import { otherPlaces } from "../../../tools/doctor/places";
import { expectFailures, withStatus } from "../../support/doctor";
import { CONFIG, CREDENTIALS, examineFake, ISSUER, refuse, type Seen, tokenWith } from "./fake-aws";

const isSts = ({ url }: Seen) => url.host.startsWith("sts.");
const isForm = ({ body }: Seen) => body instanceof FormData;
const hostsIn = (seen: Seen[]) => [...new Set(seen.map(({ url }) => url.host))].sort();
const carries = (token: string) => (request: Seen) =>
  `${request.url} ${[...request.headers]} ${request.body}`.includes(token);

describe("where requests go", () => {
  it.each([
    [{}, "media.s3.eu-west-1.amazonaws.com", "sts.eu-west-1.amazonaws.com"],
    [
      { region: "cn-north-1", hostSuffix: "amazonaws.com.cn" },
      "media.s3.cn-north-1.amazonaws.com.cn",
      "sts.cn-north-1.amazonaws.com.cn",
    ],
  ])("the token goes only to the regional STS that was announced, with %j", async (changes, s3, sts) => {
    const { report, seen, said, token } = await examineFake({ config: { ...CONFIG, ...changes } });
    expectFailures(report, {});
    const extra = extraBucketUrls({ ...CONFIG, ...changes }).map((url) => new URL(url).host);
    expect(hostsIn(seen)).toEqual(["id.example.com", s3, sts, ...extra].sort());
    expect(hostsIn(seen.filter(carries(token)))).toEqual([sts]);
    expect(said[0]).toContain(`https://${sts},`);
    expect(report.signInUrl).toBe(`https://${sts}`);
  });

  it("a redirect is reported, and not followed", async () => {
    const moved = () => new Response(null, { status: 307, headers: { location: "https://elsewhere.example/" } });
    const { report, seen } = await examineFake({}, (request) => (isSts(request) ? moved() : undefined));
    expectFailures(report, { "sign-in": /answered 307/ });
    expect(new Set(seen.map(({ redirect }) => redirect))).toEqual(new Set(["manual"]));
  });

  it("a token that cannot work is sent nowhere, and its own issuer is not asked", async () => {
    for (const token of ["some-other-secret", await tokenWith({ iss: "https://other.example/" })]) {
      const { report, seen } = await examineFake({ token });
      expect(report.ok).toBe(false);
      expect(hostsIn(seen)).toEqual(["id.example.com", "media.s3.eu-west-1.amazonaws.com"]);
      expect(seen.filter(carries(token))).toEqual([]);
    }
  });

  it("every key that is written, read or deleted has the run's random mark", async () => {
    const { seen } = await examineFake({ otherToken: await tokenWith({ sub: "auth0|1002" }) });
    const onBucket = seen.filter(({ url, method }) => url.host.startsWith("media.") && method !== "OPTIONS");
    expect(onBucket.length).toBeGreaterThan(20);
    expect(
      onBucket.filter(({ key, method }) => (key ? !/dropbucket-doctor-[\da-f]{16}/.test(key) : method !== "GET")),
    ).toEqual([]);
  });
});

describe("the report", () => {
  it("holds no token, credential or terminal escape that a server echoes", async () => {
    const token = await tokenWith();
    const secrets = [
      token,
      token.split(".")[2],
      ...Object.values(CREDENTIALS),
      encodeURIComponent(CREDENTIALS.SessionToken),
    ];
    const echo = `\u001b[2J ${secrets.join(" ")} ${"x".repeat(520)}`;
    const { report } = await examineFake({ token }, (request) =>
      isForm(request) ? refuse(400, "Odd", echo) : undefined,
    );
    expect(withStatus(report, "fail")["upload-small"]).toContain(
      "[2J [hidden] [hidden] [hidden] [hidden] [hidden] [hidden] x",
    );
    expect(JSON.stringify(report)).not.toMatch(/eyJ|0123456789[^0]|u001b/);
  });

  it("goes by S3's time on a machine that is a day behind", async () => {
    const tomorrow = new Date(Date.now() + 86_400_000);
    const { report, seen } = await examineFake(
      { token: await tokenWith({ exp: tomorrow.getTime() / 1000 + 600 }) },
      undefined,
      tomorrow,
    );
    expectFailures(report, {});
    expect(withStatus(report, "warn").clock).toContain("24 hours behind S3");
    const signedAt = `${seen.find(({ headers }) => headers.has("x-amz-date"))?.headers.get("x-amz-date")}`;
    const time = Date.parse(signedAt.replace(/(....)(..)(.....)(..)/, "$1-$2-$3:$4:"));
    expect(Math.abs(time - tomorrow.getTime())).toBeLessThan(300_000);
  });

  it("names a file whose upload got no answer, since it may have arrived", async () => {
    const { report } = await examineFake({}, (request) => {
      if (isForm(request) && request.key.endsWith("-small")) throw new DOMException("", "TimeoutError");
      return undefined;
    });
    expectFailures(report, { "upload-small": /gave no answer \(timed out\)/ });
    expect(report.leftovers).toContainEqual({ kind: "file", key: expect.stringMatching(/-small$/) });
  });

  it("names the versions that a versioned bucket keeps of removed files", async () => {
    const { report } = await examineFake({}, (request) => {
      const own = request.key.startsWith("users/auth0|1001/");
      const answer = new Response(null, { status: 204, headers: { "x-amz-version-id": "v1" } });
      return own && (request.method === "DELETE" || isForm(request)) ? answer : undefined;
    });
    expect(report.leftovers.map(({ kind }) => kind)).toEqual(["version", "version"]);
  });
});

describe("doctor names", () => {
  const denied = (why: string) =>
    refuse(
      403,
      "AccessDenied",
      `User: arn:aws:sts::123456789012:assumed-role/media/x is not authorized to perform: ${why}`,
    );
  const isPart = ({ url }: Seen) => url.searchParams.has("partNumber");
  const isComplete = ({ url, method }: Seen) => method === "POST" && url.searchParams.has("uploadId");
  const isDiscovery = ({ url }: Seen) => url.pathname.endsWith("openid-configuration");
  const isListParts = ({ url, method }: Seen) => method === "GET" && url.searchParams.has("uploadId");

  it.each<[string, (request: Seen) => boolean, () => Response, string, RegExp]>([
    [
      "another region",
      ({ url }) => url.host.startsWith("media."),
      () => refuse(301, "PermanentRedirect", "", { "x-amz-bucket-region": "us-east-2" }),
      "bucket",
      /Set region to "us-east-2"/,
    ],
    [
      "no CORS at all",
      ({ method }) => method === "OPTIONS",
      () => refuse(403, "AccessForbidden", "CORSResponse: CORS is not enabled for this bucket."),
      "cors-origin",
      /has no CORS configuration/,
    ],
    ["a KMS key", isPart, () => denied("kms:Decrypt"), "upload-multipart", /Allow kms:GenerateDataKey and kms:Decrypt/],
    [
      "a boundary",
      isPart,
      () => denied("s3:PutObject because no permissions boundary allows it"),
      "upload-multipart",
      /permissionsBoundary/,
    ],
    [
      "the bucket's policy",
      isPart,
      () => denied("s3:PutObject with an explicit deny in a resource-based policy"),
      "upload-multipart",
      /Find the Deny in the bucket's policy/,
    ],
    ["an error inside a 200", isComplete, () => refuse(200, "InternalError"), "upload-multipart", /200 InternalError/],
    [
      "no permission to resume",
      isListParts,
      () => denied("s3:ListMultipartUploadParts"),
      "upload-resume",
      /Allow the role s3:ListMultipartUploadParts/,
    ],
    [
      "too long a session",
      isSts,
      () => refuse(400, "ValidationError", "The requested DurationSeconds exceeds the MaxSessionDuration"),
      "sign-in",
      /Lower sessionSeconds/,
    ],
    [
      "a page in place of STS",
      isSts,
      () => new Response("<html>Sign in to the Wi-Fi</html>"),
      "sign-in",
      /did not come from STS/,
    ],
    [
      "a page in place of discovery",
      isDiscovery,
      () => new Response("<html></html>"),
      "issuer-discovery",
      /is not a discovery document/,
    ],
    [
      "keys over plain HTTP",
      isDiscovery,
      () => Response.json({ issuer: ISSUER, jwks_uri: "http://id.example.com/keys" }),
      "issuer-discovery",
      /is not https/,
    ],
    [
      "a key that is gone",
      ({ url }) => url.pathname === "/keys",
      () => Response.json({ keys: [] }),
      "issuer-keys",
      /has no ES256 key "k1"/,
    ],
  ])("%s", async (_, matches, answer, id, cause) => {
    const { report } = await examineFake({}, (request) => (matches(request) ? answer() : undefined));
    expectFailures(report, { [id]: cause });
  });

  it("an issuer that this machine cannot reach, but goes on, since AWS may", async () => {
    const { report } = await examineFake({}, (request) =>
      isDiscovery(request) ? new Response("", { status: 404 }) : undefined,
    );
    expectFailures(report, {});
    expect(withStatus(report, "warn")["issuer-discovery"]).toContain("answered 404");
  });

  const notValidated = () =>
    refuse(
      400,
      "InvalidIdentityToken",
      "The web identity token provided could not be validated. See the documentation.",
    );

  it("both the issuer and the audience, where STS has one message for the two", async () => {
    const token = await tokenWith({ azp: "mobile" });
    const { report } = await examineFake({ token }, (request) => (isSts(request) ? notValidated() : undefined));
    expectFailures(report, { "sign-in": /iss, "https:\/\/id.example.com\/", or .* audience, "mobile" \(its azp\)/ });
    expect(withStatus(report, "fail")["sign-in"]).not.toContain("roleArn");
  });

  it.each([
    ["a provider that is new", notValidated],
    ["keys that STS could not fetch", () => refuse(400, "InvalidIdentityToken", "Couldn't retrieve verification key")],
  ])("nothing, having waited for %s", async (_, refusal) => {
    let asked = 0;
    // Three refusals outlast the quick tries that every request gets.
    const { report, said } = await examineFake({ waitSeconds: 5 }, (request) =>
      isSts(request) && asked++ < 3 ? refusal() : undefined,
    );
    expectFailures(report, {});
    expect(said.join()).toContain("trying for 5 s more");
  });

  it("an issuer's port, which only IAM forbids", async () => {
    const issuer = "https://id.example.com:8443/";
    const token = await tokenWith({ iss: issuer });
    const answers = (request: Seen) => {
      if (isDiscovery(request)) return Response.json({ issuer, jwks_uri: `${issuer}keys` });
      return request.url.host === "app.example.com" ? refuse(503, "Unavailable") : undefined;
    };
    const direct = await examineFake({ token, config: { ...CONFIG, issuer } }, answers);
    expectFailures(direct.report, { "token-issuer": /has a port.*through a signer/ });
    const signer = { url: "https://app.example.com/api/uploads" };
    const { report, seen } = await examineFake({ token, config: { ...CONFIG, issuer, signer } }, answers);
    expect(Object.keys(withStatus(report, "pass"))).toEqual(expect.arrayContaining(["token-issuer", "issuer-keys"]));
    expect(hostsIn(seen.filter(carries(token)))).toEqual(["app.example.com"]);
  });

  it("a policy that still refuses when the wait is over", async () => {
    const { report, seen } = await examineFake({ waitSeconds: 1 }, (request) =>
      isSts(request) ? denied("sts:AssumeRoleWithWebIdentity") : undefined,
    );
    expectFailures(report, { "sign-in": /trust policy/ });
    expect(seen.filter(isSts)).toHaveLength(2);
  });
});

describe("doctor warns", () => {
  it("of an extra host that is blocked, having tried each", async () => {
    const { report, seen } = await examineFake({}, ({ url }) => {
      if (url.host.startsWith("s3.dualstack.")) throw new TypeError("fetch failed", { cause: { code: "ENOTFOUND" } });
      return undefined;
    });
    expectFailures(report, {});
    expect(withStatus(report, "warn")).toEqual({
      "upload-hosts": expect.stringMatching(
        /^s3.dualstack.eu-west-1.amazonaws.com gave no answer \(ENOTFOUND\)\. Uploads work/,
      ),
    });
    expect(hostsIn(seen.filter(isForm))).toEqual([
      "media.s3.dualstack.eu-west-1.amazonaws.com",
      "media.s3.eu-west-1.amazonaws.com",
      "s3.eu-west-1.amazonaws.com",
    ]);
  });

  it("of the trace headers that the bucket would block", async () => {
    const { report } = await examineFake({}, ({ headers }) =>
      /baggage|sentry/.test(`${headers.get("access-control-request-headers")}`)
        ? refuse(403, "AccessForbidden")
        : undefined,
    );
    expectFailures(report, {});
    expect(withStatus(report, "warn")["cors-tracing"]).toContain("block uploads: baggage, sentry-trace.");
  });
});

describe("isolation", () => {
  const isForeignWrite = (request: Seen) => isForm(request) && !request.key.startsWith("users/auth0|1001/");

  it("a 403 for a missing key does not show that reading is refused", async () => {
    const { report } = await examineFake();
    expect(withStatus(report, "skip")["isolation-read"]).toContain("--other-token-file");
  });

  it.each([
    [400, "ExpiredToken", ""],
    [403, "SignatureDoesNotMatch", ""],
    [403, "AccessDenied", "Invalid according to Policy: Policy expired."],
  ])("a %i %s is not taken for a policy's refusal", async (status, code, message) => {
    const { report } = await examineFake({}, (request) =>
      isForeignWrite(request) ? refuse(status, code, message) : undefined,
    );
    expectFailures(report, { "isolation-write": /Not shown, since the request failed for another reason/ });
  });

  it("a file that could be written in another folder is then tried for reading, with no second user", async () => {
    const written = new Set();
    const { report } = await examineFake({}, (request) => {
      if (isForeignWrite(request)) written.add(request.key);
      return written.has(request.key) && request.method !== "DELETE" ? new Response("") : undefined;
    });
    expectFailures(report, { "isolation-write": /can write in another user's/, "isolation-read": /can read/ });
    expect(report.leftovers).toContainEqual({ kind: "file", key: [...written][0] });
  });

  it("a second token of the same user shows nothing", async () => {
    const { report } = await examineFake({ otherToken: await tokenWith() });
    expectFailures(report, { "isolation-read": /because of the second token. It names the same folder/ });
  });

  it.each([
    ["uploads", "fail", "isolation-list", "s3:ListBucketMultipartUploads"],
    ["delimiter", "fail", "isolation-list", 'list the folders in "users/"'],
    ["policy", "warn", "isolation-settings", 'Replace "s3:*"'],
  ])("a role that may ask the bucket for ?%s is reported", async (query, status, id, cause) => {
    const { report } = await examineFake({}, ({ key, url }) =>
      !key && url.searchParams.has(query) ? new Response("") : undefined,
    );
    expect(withStatus(report, status)).toEqual({ [id]: expect.stringContaining(cause) });
  });

  it("each variable of the prefix is tried on its own", () => {
    expect(otherPlaces("t/{tag:tenant}/{sub}/in/", "t/acme/12/in/", "X").map(({ folder }) => folder)).toEqual([
      "t/X/12/in/",
      "t/acme/X/in/",
      "t/acme/12/in-X/",
      "X-outside/",
    ]);
  });
});
