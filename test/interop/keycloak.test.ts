// Keycloak issues the tokens. The sandbox's STS, the deployed signer and `doctor` must take them, or say why not.
import { decodeJwt, decodeProtectedHeader } from "jose";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { ClientConfig } from "../../core/config/client-config";
import { runUploads } from "../support/mocks";
import { deploy, useSandbox } from "../support/sandbox";
import { type Browser, chromium } from "./support/browsers";
import { checksThat, doctor } from "./support/doctor";
import { type Realm, useKeycloak } from "./support/keycloak";
import { type Site, serveSite } from "./support/site";
import { expectStored, SMALL } from "./support/stored";

/** Keycloak splits a claim's name at each dot that is not escaped. */
const NESTED_CLAIM = "https://aws\\.amazon\\.com/tags.principal_tags.tenant";
const FLAT_CLAIM = "https://aws\\.amazon\\.com/tags/principal_tags/tenant";

function client(clientId: string, { claim = NESTED_CLAIM, algorithm = "RS256" } = {}) {
  const config = {
    "user.attribute": "tenant",
    "claim.name": claim,
    multivalued: `${claim === NESTED_CLAIM}`,
    "id.token.claim": "true",
    "access.token.claim": "true",
  };
  const protocolMapper = "oidc-usermodel-attribute-mapper";
  return {
    clientId,
    attributes: { "id.token.signed.response.alg": algorithm },
    protocolMappers: [{ name: "tenant", protocol: "openid-connect", protocolMapper, config }],
  };
}

const LISTED_CLIENTS = [
  client("web"),
  client("flat-tags", { claim: FLAT_CLAIM }),
  client("unescaped-tags", { claim: FLAT_CLAIM.replaceAll("\\", "") }),
  client("es256", { algorithm: "ES256" }),
  client("ps256", { algorithm: "PS256" }),
];
const USERS = { ann: { tenant: "acme" }, bob: { tenant: "globex" }, guest: {} };

const keycloak = useKeycloak();
const sandbox = useSandbox();
const configs: Record<string, ClientConfig> = {};
let realm: Realm;
let site: Site;
let browser: Browser;

beforeAll(async () => {
  [site, browser] = await Promise.all([serveSite(), chromium()]);
  realm = await keycloak.createRealm("app", [...LISTED_CLIENTS, client("unlisted")], USERS);
  sandbox.signIn.trust(realm.issuer, realm.jwksUrl);
  const identity = { issuer: realm.issuer, audiences: LISTED_CLIENTS.map(({ clientId }) => clientId) };
  const settings = { origins: [site.url], identity, prefix: "tenants/{tag:tenant}/{sub}/" };
  configs.directly = (await deploy(sandbox, "direct", settings)).config;
  configs["through the signer"] = (await deploy(sandbox, "signed", { ...settings, signer: {} })).config;
});

afterAll(async () => {
  await browser?.close();
  site?.close();
});

const idToken = async (clientId = "web", user = "ann") => (await realm.signIn(clientId, user)).id_token;

async function upload(config: ClientConfig, token: string) {
  await browser.goto(site.url);
  await browser.call("connect", config, token);
  return browser.call("upload", { size: SMALL });
}

async function expectAdmitted(config: ClientConfig, token: string) {
  const outcome = await upload(config, token);
  await expectStored(sandbox.aws.s3, config.bucket, outcome);
  expect(outcome.key).toMatch(`tenants/acme/${decodeJwt(token).sub}/`);
}

function examine(config: ClientConfig, ...tokens: string[]) {
  return doctor({ config, origin: site.url, tokens, discoveryUrl: realm.discoveryUrl });
}

test.each([
  ["its discovery URL", (issuer: string) => ({ issuer: `${issuer}/.well-known/openid-configuration` })],
  ["a closing slash", (issuer: string) => ({ issuer: `${issuer}/`, kind: "keycloak" })],
])("an issuer typed with %s becomes the one in Keycloak's tokens", async (_, typed) => {
  const { outputs } = await runUploads({ identity: { ...typed(realm.issuer), audiences: ["web"] } });
  expect(outputs.clientConfig.issuer).toBe(decodeJwt(await idToken()).iss);
});

describe.each(["directly", "through the signer"])("%s", (way) => {
  test("doctor passes discovery, keys, uploads and isolation for two users", async () => {
    const report = await examine(configs[way], await idToken(), await idToken("web", "bob"));
    expect(checksThat("fail", report)).toEqual({});
    const passed = Object.keys(checksThat("pass", report));
    expect(passed).toEqual(expect.arrayContaining(["issuer-discovery", "issuer-keys", "sign-in", "isolation-read"]));
  });

  test.each(["web", "flat-tags", "es256"])(
    "the ID token of the client %s names the user's folder",
    async (clientId) => {
      await expectAdmitted(configs[way], await idToken(clientId));
    },
  );

  test("an access token counts by its azp, though its aud is another", async () => {
    const token = (await realm.signIn("web", "ann")).access_token;
    expect(decodeJwt(token)).toMatchObject({ aud: "account", azp: "web" });
    await expectAdmitted(configs[way], token);
  });

  test.each([
    ["another client's token", () => idToken("unlisted"), "sign-in", /unlisted/],
    ["a user with no tenant", () => idToken("web", "guest"), "token-folder", /tenant/],
    ["a tag claim with unescaped dots", () => idToken("unescaped-tags"), "token-folder", /Keycloak/],
    ["a token signed with PS256", () => idToken("ps256"), "token-algorithm", /PS256/],
    ["a refresh token", async () => (await realm.signIn("web", "ann")).refresh_token, "token-algorithm", /HS512/],
  ])("%s stores nothing, and doctor says why", async (_, getToken, check, cause) => {
    const token = await getToken();
    expect((await upload(configs[way], token)).error).toBeDefined();
    expect(checksThat("fail", await examine(configs[way], token))[check]).toMatch(cause);
  });
});

test("tokens of a new key work at once, and those of the old key until it is removed", async () => {
  const before = await idToken();
  for (const config of Object.values(configs)) await expectAdmitted(config, before);

  const providerType = "org.keycloak.keys.KeyProvider";
  const rotated = { name: "rotated", providerId: "rsa-generated", providerType, config: { priority: ["1000"] } };
  await realm.admin("POST", "/components", rotated);
  const after = await idToken();
  expect(decodeProtectedHeader(after).kid).not.toBe(decodeProtectedHeader(before).kid);
  for (const config of Object.values(configs)) {
    await expectAdmitted(config, after);
    await expectAdmitted(config, before);
  }

  const { keys } = await realm.admin("GET", "/keys");
  const old = keys.find(({ kid }) => kid === decodeProtectedHeader(before).kid);
  await realm.admin("DELETE", `/components/${old.providerId}`);
  expect(checksThat("fail", await examine(configs.directly, before))["issuer-keys"]).toMatch(/rotated/);
});
