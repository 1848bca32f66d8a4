import { expect, test } from "vitest";
import { toLambdaHandler } from "../../signer/index";
import { ask, PHOTO, signerWith, USER_A, USER_B } from "./support";

const BASE = "https://app.example.com/api/uploads";
const KEY = encodeURIComponent("users/auth0|1001/a b.png");

test.each([
  [{ "sec-fetch-site": "same-origin", origin: "https://behind-a-proxy.example.com" }, 200],
  [{ origin: "https://app.example.com" }, 200],
  [{}, 200],
  [{ "sec-fetch-site": "same-site", origin: "https://admin.example.com" }, 200],
  [{ "sec-fetch-site": "same-site", origin: "https://blog.example.com" }, 403],
  [{ "sec-fetch-site": "cross-site", origin: "https://other.test" }, 403],
  [{ "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" }, 403],
  [{ origin: "https://app.example.com.other.test" }, 403],
  [{ origin: "null" }, 403],
])("with cookie sessions, a POST with %j gives %i", async (headers, status) => {
  const signer = signerWith({ origins: ["https://admin.example.com"] });
  expect((await ask(signer, "put", PHOTO, headers)).status).toBe(status);
});

test("a body that another site's form could send is refused", async () => {
  const answer = await ask(signerWith(), "put", PHOTO, { "content-type": "text/plain; application/json" });
  expect(answer).toMatchObject({ status: 400, message: expect.stringContaining("application/json") });
});

test("another site may link to a download, but not embed it", async () => {
  const get = (dest: string) =>
    signerWith()(
      new Request(`${BASE}/download?key=${KEY}&inline`, {
        headers: { "sec-fetch-site": "cross-site", "sec-fetch-dest": dest },
      }),
    );
  const followed = await get("document");
  expect([followed.status, (await get("image")).status]).toEqual([302, 403]);
  expect(followed.headers.get("location")).toContain("/a%20b.png?response-content-disposition=");
  expect(followed.headers.get("cache-control")).toBe("no-store");
});

test("CORS headers go to listed origins alone, on refusals too, and to none without origins", async () => {
  const headersOf = async (origins: unknown, origin: string, method = "OPTIONS") => {
    const response = await signerWith({ origins })(new Request(`${BASE}/put`, { method, headers: { origin } }));
    return Object.fromEntries([...response.headers].filter(([name]) => name.startsWith("access-control")));
  };
  const origins = ["https://*.example.com"];
  expect(await headersOf(origins, "https://a.example.com")).toMatchObject({
    "access-control-allow-origin": "https://a.example.com",
    "access-control-allow-credentials": "true",
    "access-control-allow-headers": expect.stringMatching(/^authorization, content-type, traceparent, .*sentry-trace/),
  });
  expect(await headersOf(origins, "https://a.example.com", "GET")).toHaveProperty("access-control-allow-origin");
  expect(await headersOf(origins, "https://other.test")).toEqual({});
  expect(await headersOf(undefined, "https://a.example.com")).toEqual({});
});

test("a request meant for one user is refused once the cookie is another's, or nobody's", async () => {
  let current: unknown = USER_A;
  const signer = signerWith({ authorize: () => current });
  const { user } = await ask(signer, "me");
  expect((await ask(signer, "put", { ...PHOTO, user })).status).toBe(200);
  current = USER_B;
  expect((await ask(signer, "put", { ...PHOTO, user })).code).toBe("UserChanged");
  current = undefined;
  expect(await ask(signer, "put", { ...PHOTO, user })).toMatchObject({ status: 401, code: "NotSignedIn" });
});

test.each([true, "auth0|1001", { id: "1" }, { subject: 1 }])("authorize returning %j signs nobody in", async (user) => {
  const logged: any[] = [];
  const signer = signerWith({ authorize: () => user, log: (entry: any) => logged.push(entry) });
  expect((await ask(signer, "me")).status).toBe(500);
  expect(logged[0].cause).toContain("{ subject:");
});

test.each(["undefined", "null", "NaN", "false", "[object Object]", "[object Promise]", "google|undefined", " "])(
  "the subject or tag %j is refused, since users would share its folder",
  async (value) => {
    const config = { prefix: "{tag:org}/{sub}/" };
    const users = [
      [{ subject: value, tags: { org: "a" } }, "subject"],
      [{ subject: "1", tags: { org: value } }, 'session tag "org"'],
    ] as const;
    for (const [user, what] of users) {
      const answer = await ask(signerWith({ config, authorize: () => user }), "put", PHOTO);
      expect(answer).toMatchObject({ code: "NotAdmitted", message: expect.stringContaining(`${what} is "${value}"`) });
    }
  },
);

test.each(["christopher.null@example.com", "nullable", "Nan", "0"])("the subject %j has a folder", async (subject) => {
  expect((await ask(signerWith({ authorize: () => ({ subject }) }), "me")).folder).toBe(`users/${subject}/`);
});

test("wrong routes, methods and bodies each get their own answer", async () => {
  const signer = signerWith();
  const raw = (body: string) =>
    signer(new Request(`${BASE}/put`, { method: "POST", headers: { "content-type": "application/json" }, body }));
  const byGet = await signer(new Request(`${BASE}/remove?key=${KEY}`));
  expect([byGet.status, byGet.headers.get("allow")]).toEqual([405, "POST"]);
  expect((await ask(signer, "constructor")).code).toBe("NoSuchRoute");
  expect((await ask(signer, "put", [])).code).toBe("BadRequest");
  expect((await raw("{")).status).toBe(400);
  expect((await raw("[".repeat(30_000) + "]".repeat(30_000))).status).toBe(400);
  expect((await raw(`\ufeff${JSON.stringify(PHOTO)}`)).status).toBe(200);
  expect((await raw(JSON.stringify(PHOTO).padEnd(65_536))).status).toBe(200);
  expect((await raw(JSON.stringify(PHOTO).padEnd(65_537))).status).toBe(413);
});

test("logs hold no token, cookie, ticket or signed URL, even if a hook's error does", async () => {
  const { url, ticket } = await ask(signerWith(), "put", PHOTO);
  const logged: any[] = [];
  const signer = signerWith({
    log: (entry: any) => logged.push(entry),
    authorize({ headers }: Request) {
      const cause = new Error(`fetching ${url} for ${ticket}`);
      throw new Error(`no session for ${headers.get("cookie")} or ${headers.get("authorization")}`, { cause });
    },
  });
  await ask(signer, "me", {}, { cookie: "lang=en; sid=cookie-value", authorization: "Bearer opaque-value" });
  expect(logged[0].cause).toContain("no session for lang=en; sid=[secret] or Bearer [secret]");
  expect(logged[0].cause).toContain("fetching [url] for [token]");
  expect(JSON.stringify(logged)).not.toMatch(/-value|X-Amz|eyJ/);
});

test("a function URL's event is read with its cookies, query and base64 body", async () => {
  const authorize = ({ headers }: Request) => headers.get("cookie") === "a=1; sid=a" && USER_A;
  const handler = toLambdaHandler(signerWith({ authorize }));
  const event = (method: string, rest: object): any => ({
    headers: { "content-type": "application/json", "user-agent": "ブラウザ" },
    cookies: ["a=1", "sid=a"],
    requestContext: { domainName: "id.lambda-url.eu-west-1.on.aws", http: { method } },
    ...rest,
  });
  const body = Buffer.from(JSON.stringify({ ...PHOTO, name: "é.png" })).toString("base64");
  const put = await handler(event("POST", { rawPath: "/put", body, isBase64Encoded: true }));
  expect([put.statusCode, JSON.parse(put.body).key.endsWith("/é.png")]).toEqual([200, true]);
  const get = await handler(event("GET", { rawPath: "/download", rawQueryString: `key=${KEY}` }));
  expect(get).toMatchObject({ statusCode: 302, headers: { location: expect.stringContaining("=attachment") } });
  await expect(handler({} as any)).rejects.toThrow(/not from a function URL/);
});
