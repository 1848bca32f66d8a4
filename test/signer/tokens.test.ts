import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { ask, serve, signerWith } from "./support";

const ISSUER = "https://tenant.auth0.test/";
const TAGS = "https://aws.amazon.com/tags";
const now = () => Math.floor(Date.now() / 1000);
const claimsWith = (claims = {}) => ({ iss: ISSUER, aud: "app", sub: "auth0|1001", exp: now() + 600, ...claims });

async function keyNamed(kid: string, alg = "ES256") {
  const { privateKey, publicKey } = await generateKeyPair(alg);
  return {
    jwk: { ...(await exportJWK(publicKey)), kid },
    sign: (claims?: object) => new SignJWT(claimsWith(claims)).setProtectedHeader({ alg, kid }).sign(privateKey),
  };
}

async function setUp({ identity = {}, prefix, issuer = ISSUER }: any = {}) {
  const key = await keyNamed("first");
  const state = { keys: [key.jwk], issuer, up: true, fetches: 0 };
  const origin = await serve((request, response) => {
    state.fetches++;
    const discovery = { issuer: state.issuer, jwks_uri: new URL("/keys", issuer) };
    response.writeHead(state.up ? 200 : 503);
    response.end(JSON.stringify(request.url === "/keys" ? { keys: state.keys } : discovery));
  });
  const logged: any[] = [];
  const signer = signerWith({
    authorize: undefined,
    config: { prefix, identity: { issuer, audiences: ["app"], ...identity } },
    discoveryUrl: `${origin}/.well-known/openid-configuration`,
    log: (entry: any) => logged.push(entry),
  });
  const me = async (token: string | Promise<string>) =>
    ask(signer, "me", {}, { authorization: `Bearer ${await token}` });
  return { key, state, signer, logged, me };
}

test("a good token names the user's folder, and the keys are fetched once", async () => {
  const { key, me, state } = await setUp();
  const answers = await Promise.all([me(key.sign()), me(key.sign()), me(key.sign({ sub: "auth0|1002" }))]);
  expect(answers.map((it) => it.folder)).toEqual(["users/auth0|1001/", "users/auth0|1001/", "users/auth0|1002/"]);
  expect(state.fetches).toBe(2);
});

test.each([
  ["an issuer without its slash", { iss: "https://tenant.auth0.test" }, "InvalidToken", /identity\.issuer/],
  ["no issuer", { iss: undefined }, "InvalidToken", /identity\.issuer/],
  ["another audience", { aud: "other" }, "InvalidToken", /"aud" is "other"/],
  ["our audience but another azp", { azp: "other" }, "InvalidToken", /"azp".* is "other"/],
  ["several audiences and no azp", { aud: ["app", "other"] }, "InvalidToken", /several/],
  ["no expiry", { exp: undefined }, "InvalidToken", /"exp"/],
  ["an expiry just past", { exp: now() - 1 }, "TokenExpired", /fresh/],
  ["a start in the future", { nbf: now() + 3600 }, "InvalidToken", /"nbf"/],
])("a token with %s is refused with the cause", async (_, claims, code, message) => {
  const { key, me } = await setUp();
  expect(await me(key.sign(claims))).toMatchObject({ status: 401, code, message: expect.stringMatching(message) });
});

test("azp counts in place of aud, as it does at STS", async () => {
  const { key, me } = await setUp();
  expect((await me(key.sign({ aud: ["api", "userinfo"], azp: "app" }))).status).toBe(200);
});

test("Google's issuer is taken in both of its spellings", async () => {
  const { key, me } = await setUp({ issuer: "https://accounts.google.com" });
  expect((await me(key.sign({ iss: "accounts.google.com" }))).status).toBe(200);
  expect((await me(key.sign({ iss: "https://accounts.google.com" }))).status).toBe(200);
});

test("missing, opaque, unsigned and shared-secret tokens are refused before the issuer is asked", async () => {
  const { me, signer, state } = await setUp();
  const shared = new SignJWT(claimsWith()).setProtectedHeader({ alg: "HS256" }).sign(new Uint8Array(32));
  expect(await ask(signer, "me")).toMatchObject({ status: 401, code: "NotSignedIn" });
  expect((await me("opaque-access-token")).message).toMatch(/opaque or encrypted/);
  expect((await me(new UnsecuredJWT(claimsWith()).encode())).message).toMatch(/unsigned/);
  expect((await me(shared)).message).toMatch(/HS256/);
  expect(state.fetches).toBe(0);
});

test("a token signed by another key is refused, whichever key it names", async () => {
  const { me } = await setUp();
  for (const kid of ["first", "unknown"]) {
    expect(await me((await keyNamed(kid)).sign())).toMatchObject({ status: 401, code: "InvalidToken" });
  }
});

test.each(["second", "first"])(
  "a key rotated to %j a moment ago is picked up, and the old one stops working",
  async (kid) => {
    const { key, me, state } = await setUp();
    const next = await keyNamed(kid);
    expect((await me(key.sign())).status).toBe(200);
    state.keys = [next.jwk];
    expect((await me(next.sign())).status).toBe(200);
    expect((await me(key.sign())).status).toBe(401);
  },
);

test("a flood of forged tokens shares its fetches, and does not lock out a key that is rotated meanwhile", async () => {
  const { key, me, state } = await setUp();
  const [forged, next] = await Promise.all([(await keyNamed("forged")).sign(), keyNamed("second", "RS256")]);
  await me(key.sign());
  await me(forged);
  state.keys = [next.jwk];
  const [started, before] = [performance.now(), state.fetches];
  const answers = await Promise.all([me(next.sign()), ...Array.from({ length: 50 }, () => me(forged))]);
  expect(answers.map(({ status }) => status)).toEqual([200, ...Array(50).fill(401)]);
  expect(state.fetches - before).toBeLessThanOrEqual(1 + Math.ceil((performance.now() - started) / 1000));
});

test("a new key that cannot be fetched gives 503, while the cached one keeps working", async () => {
  const { key, me, state } = await setUp();
  const next = await keyNamed("second");
  await me(key.sign());
  Object.assign(state, { up: false, keys: [key.jwk, next.jwk] });
  expect([(await me(next.sign())).code, (await me(key.sign())).status]).toEqual(["Unavailable", 200]);
  state.up = true;
  expect((await me(next.sign())).status).toBe(200);
});

/** Moves the clock on by so many minutes, for the rest of the test. */
function clock() {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());
  return (minutes: number) => vi.setSystemTime(Date.now() + minutes * 60_000);
}

test("while the issuer is down, the held keys serve for six hours, and it is asked less and less often", async () => {
  const { key, me, state, logged } = await setUp();
  const wait = clock();
  await me(key.sign());
  Object.assign(state, { up: false, fetches: 0 });
  wait(10);
  const statuses = async () => (await Promise.all([1, 2, 3].map(() => me(key.sign())))).map(({ status }) => status);
  // Every 30 seconds for 20 minutes.
  for (let step = 0; step < 40; step++, wait(0.5)) expect(await statuses()).toEqual([200, 200, 200]);
  expect([state.fetches, logged.length]).toEqual([8, 8]);
  expect(logged[0].message).toContain("could not renew the keys");
  wait(329);
  expect(await statuses()).toEqual([200, 200, 200]);
  wait(2);
  expect(await statuses()).toEqual([503, 503, 503]);
  state.up = true;
  wait(1);
  expect(await statuses()).toEqual([200, 200, 200]);
});

test("a key that the issuer has withdrawn stops working after ten minutes", async () => {
  const { key, me, state } = await setUp();
  const wait = clock();
  await me(key.sign());
  state.keys = [(await keyNamed("second")).jwk];
  wait(9);
  expect((await me(key.sign())).status).toBe(200);
  wait(1);
  expect((await me(key.sign())).status).toBe(401);
});

test("an issuer may have a port", async () => {
  const issuer = "https://sso.example.test:8443/realms/app";
  const { key, me } = await setUp({ issuer });
  expect((await me(key.sign({ iss: issuer }))).status).toBe(200);
  expect((await me(key.sign({ iss: issuer.replace(":8443", "") }))).code).toBe("InvalidToken");
});

test("an issuer that is down gives 503, and is asked again on the next request", async () => {
  const { key, me, state } = await setUp();
  state.up = false;
  expect(await me(key.sign())).toMatchObject({ status: 503, code: "Unavailable" });
  state.up = true;
  expect((await me(key.sign())).status).toBe(200);
});

test("another issuer's discovery document is not trusted, and the log says why", async () => {
  const { key, me, state, logged } = await setUp();
  state.issuer = "https://other.test/";
  expect((await me(key.sign())).status).toBe(503);
  expect(logged[0].cause).toContain('"https://other.test/"');
});

test.each(["a/b", "*", "a?", "..", ".", "", "line\nbreak", "x".repeat(1100)])(
  "the subject %j gets no folder",
  async (sub) => {
    const { key, me } = await setUp();
    expect(await me(key.sign({ sub }))).toMatchObject({ status: 403, code: "NotAdmitted" });
  },
);

test("identity.subjects admits those subjects alone", async () => {
  const { key, me } = await setUp({ identity: { subjects: ["auth0|1001"] } });
  expect((await me(key.sign())).status).toBe(200);
  expect((await me(key.sign({ sub: "auth0|10010" }))).code).toBe("NotAdmitted");
});

test("requiredTags and a tenant's folder come from the token's session tags", async () => {
  const { key, me } = await setUp({ identity: { requiredTags: { role: "staff" } }, prefix: "{tag:org}/{sub}/" });
  const tagged = (tags: object) => me(key.sign({ [TAGS]: { principal_tags: tags } }));
  expect((await tagged({ Role: ["staff"], org: ["acme"] })).folder).toBe("acme/auth0|1001/");
  expect((await tagged({ role: ["guest"], org: ["acme"] })).code).toBe("NotAdmitted");
  expect((await tagged({ role: ["staff"] })).code).toBe("NotAdmitted");
  expect((await tagged({ role: ["staff"], org: ["a/b"] })).code).toBe("NotAdmitted");
});
