import { once } from "node:events";
import { createServer } from "node:http";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, onTestFinished, test } from "vitest";
import { admits } from "../support/iam";
import { ACCOUNT, IDENTITY, ISSUER, runUploads } from "../support/mocks";

const providerArn = (name: string) => `arn:aws:iam::${ACCOUNT}:oidc-provider/${name}`;
const withIdentity = (identity: object, options?) => runUploads({ identity: { ...IDENTITY, ...identity } }, options);

test.each([
  ["https://t.auth0.com", "t.auth0.com/", 1],
  ["t.eu.auth0.com", "t.eu.auth0.com/", 1],
  ["https://id.example.com/realms/staff", "id.example.com/realms/staff", 0],
])("the issuer %s is %s everywhere", async (issuer, name, warningCount) => {
  const { only, document, outputs, warnings } = await withIdentity({ issuer });
  const [trust] = document("Role").Statement;
  expect(only("OpenIdConnectProvider").inputs.url).toBe(`https://${name}`);
  expect(trust.Principal.Federated).toBe(providerArn(name));
  expect(new Set(Object.values(trust.Condition).flatMap(Object.keys))).toEqual(new Set([`${name}:aud`, `${name}:sub`]));
  expect(document("Policy").Statement[0].Resource).toContain(`/users/\${${name}:sub}/*`);
  expect(outputs.clientConfig.issuer).toBe(`https://${name}`);
  expect(warnings).toEqual(Array(warningCount).fill(expect.stringContaining(`Using "https://${name}"`)));
});

test("subjects and required tags narrow who is admitted", async () => {
  const { document } = await withIdentity({ subjects: ["auth0|1"], requiredTags: { group: "staff" } });
  const token = { iss: ISSUER, aud: "client", sub: "auth0|1", tags: { group: "staff" } };
  const admitted = [token, { ...token, sub: "auth0|2" }, { ...token, tags: undefined }, { ...token, aud: "other" }];
  expect(admitted.map((it) => admits(document("Role").Statement, it))).toEqual([true, false, false, false]);
});

describe("Google", () => {
  const issuer = "https://accounts.google.com";

  test("gets no provider, and its audience is still required", async () => {
    const { all, document, outputs } = await withIdentity({ issuer });
    expect(all("OpenIdConnectProvider")).toEqual([]);
    expect(outputs.oidcProviderArn).toBeUndefined();
    expect(document("Role").Statement[0]).toMatchObject({
      Principal: { Federated: "accounts.google.com" },
      Condition: { StringEquals: { "accounts.google.com:aud": ["client"] } },
    });
  });

  test("as an output needs its kind stated", async () => {
    const run = (kind?) => runUploads(() => ({ identity: { ...IDENTITY, issuer: pulumi.output(issuer), kind } }));
    expect((await run()).message).toContain('identity.kind: must be the plain value "google"');
    expect((await run("google")).document("Role").Statement[0].Principal.Federated).toBe("accounts.google.com");
  });
});

describe("a second stack with the same issuer", () => {
  const existing = (clientIdLists) => ({ calls: { getOpenIdConnectProvider: { url: "t.auth0.com/", clientIdLists } } });

  test("uses the provider that it is given", async () => {
    const arn = providerArn("t.auth0.com/");
    const { all, document, outputs } = await withIdentity({ providerArn: arn }, existing(["other", "client"]));
    expect(all("OpenIdConnectProvider")).toEqual([]);
    expect([document("Role").Statement[0].Principal.Federated, outputs.oidcProviderArn]).toEqual([arn, arn]);
  });

  test("refuses one without the slash at preview", async () => {
    const { message, created } = await withIdentity({ providerArn: providerArn("t.auth0.com") }, { preview: true });
    expect(message).toMatch(/identity.providerArn: .* ends in ":oidc-provider\/t.auth0.com\/"/);
    expect(created).toEqual([]);
  });

  test("refuses one that does not list the audience", async () => {
    const { message, created } = await withIdentity({ providerArn: providerArn("t.auth0.com/") }, existing(["other"]));
    expect(message).toMatch(/identity.audiences: .* does not list "client"/);
    expect(created).toEqual([]);
  });
});

describe("identity.verify", () => {
  async function verifiedAgainst(status: number, body: string) {
    const server = createServer((_, response) => response.writeHead(status).end(body)).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const discoveryUrl = `http://127.0.0.1:${(server.address() as any).port}/`;
    return withIdentity({ issuer: "https://login.example.com", verify: true, discoveryUrl });
  }

  test("passes a match in silence", async () => {
    const { error, warnings } = await verifiedAgainst(200, '{"issuer":"https://login.example.com"}');
    expect([error, warnings]).toEqual([undefined, []]);
  });

  test("stops on a mismatch, giving the right value", async () => {
    const { message, created } = await verifiedAgainst(200, '{"issuer":"https://login.example.com/"}');
    expect(message).toContain('Use "https://login.example.com/"');
    expect(created).toEqual([]);
  });

  test.each([
    [503, ""],
    [200, "<html>"],
  ])("only warns where there is no answer (%i %s)", async (status, body) => {
    const { error, warnings } = await verifiedAgainst(status, body);
    expect([error, warnings]).toEqual([undefined, [expect.stringContaining("used unchecked")]]);
  });
});
