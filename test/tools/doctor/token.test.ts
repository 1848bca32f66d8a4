import { describe, expect, it } from "vitest";
import { cookieIn, tokenIn } from "../../../tools/doctor/pasted";
import { checkToken } from "../../../tools/doctor/token";
import { CONFIG, ISSUER } from "./fake-aws";

const NOW = 1_800_000_000;
const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
const jwt = (claims = {}, alg = "RS256") =>
  `${encode({ alg })}.${encode({ iss: ISSUER, aud: "app", sub: "auth0|1001", exp: NOW + 60, ...claims })}.c2lnbmF0dXJl`;
const TOKEN = jwt();

function failures(token: string, changes = {}, audiences: string[] = []) {
  const verdicts = Object.entries(checkToken(token, { ...CONFIG, ...changes }, audiences, NOW));
  return verdicts
    .filter(([, { status }]) => status === "fail")
    .map(([id, { detail, fix }]) => `${id}: ${detail} ${fix}`);
}

describe("a token", () => {
  it.each([
    ["an opaque access token", "2YotnFZFEjr1zCsicMWpAA", /^token-format: .*opaque access token.*Use the ID token/],
    [
      "an encrypted one",
      `${encode({ alg: "dir", enc: "A256GCM" })}..aXY.Y2lwaGVy.dGFn`,
      /^token-format: .*encrypted.*Use the ID token/,
    ],
    ["one that is cut short", TOKEN.slice(0, 60), /^token-format: .*cut short/],
    ["HS256", jwt({}, "HS256"), /^token-algorithm: .*"HS256".*RS256/],
    ["no signature", jwt({}, "none"), /^token-algorithm: It is unsigned/],
    ["an expiry of this very second", jwt({ exp: NOW }), /^token-expiry: It expired/],
    ["no expiry", jwt({ exp: undefined }), /^token-expiry: It has no exp/],
    ["a start in the future", jwt({ nbf: NOW + 600 }), /^token-expiry: .*only in 10 minutes/],
    [
      "an issuer in other letters",
      jwt({ iss: "https://ID.example.com/" }),
      /^token-issuer: .*differ only in letter case/,
    ],
    ["several audiences and no azp", jwt({ aud: ["app", "api"] }), /^token-audience: .*several audiences/],
    ["no audience", jwt({ aud: undefined }), /^token-audience: It has no aud/],
    ["a slash in the subject", jwt({ sub: "a/b" }), /^token-folder: .*"a\/b", which cannot name a folder/],
    ["no subject", jwt({ sub: undefined }), /^token-folder: It has no sub/],
  ])("fails one check for %s", (_, token, cause) => {
    expect(failures(token)).toEqual([expect.stringMatching(cause)]);
  });

  it("is matched by its azp, where the audiences are known", () => {
    expect(failures(jwt({ aud: ["api", "userinfo"], azp: "app" }), {}, ["app"])).toEqual([]);
    expect(failures(jwt({ azp: "mobile" }), {}, ["app"])).toEqual([
      expect.stringContaining('Register the azp: add "mobile"'),
    ]);
  });

  it("needs the session tag that the prefix uses", () => {
    const changes = { prefix: "{tag:tenant}/{sub}/" };
    expect(failures(jwt({ "https://aws.amazon.com/tags/principal_tags/tenant": "acme" }), changes)).toEqual([]);
    expect(failures(jwt({ tenant: "acme" }), changes)).toEqual([
      expect.stringMatching(/"tenant" is missing.*principal_tags/),
    ]);
    expect(failures(jwt({ "https://aws": { amazon: {} } }), changes)).toEqual([
      expect.stringContaining("Keycloak split"),
    ]);
  });
});

describe("a pasted token", () => {
  it.each(
    Object.entries({
      "blank lines and spaces": `\n  ${TOKEN} \n\n`,
      "Bearer in front": `bearer  ${TOKEN}`,
      "quotes around Bearer": `"Bearer ${TOKEN}"`,
      "quotes inside Bearer": `Bearer '${TOKEN}'`,
      "curly quotes": `“${TOKEN}”`,
      "a whole header": `Authorization: Bearer ${TOKEN}`,
      "a line of a .env file": `export DROPBUCKET_TOKEN="${TOKEN}"`,
      "a comment": `# User A\n${TOKEN}`,
      "a line of JSON": `  "id_token": "${TOKEN}",`,
      "wrapped lines": TOKEN.replace(/.{40}/g, "$&\n"),
      "a zero-width space": `\u200b${TOKEN}`,
      "a token endpoint's answer": { access_token: "opaque", id_token: TOKEN, token_type: "Bearer" },
      "Cognito's answer": { AuthenticationResult: { AccessToken: "other", IdToken: TOKEN } },
    }),
  )("is read through %s", (_, saved) => {
    expect(tokenIn(saved)).toBe(TOKEN);
  });

  it("keeps the padding of an app's own opaque token", () => {
    expect(tokenIn("Bearer abctoken==")).toBe("abctoken==");
  });

  it.each([
    [`${TOKEN}\n${TOKEN}`, /^holds several tokens\. Keep the ID token alone\.$/],
    [`${TOKEN.slice(0, 30)}…${TOKEN.slice(-9)}`, /shortened for display/],
    ["Bearer undefined", /holds no token/],
    [`your token is ${TOKEN}`, /^holds spaces or other text beside a token\. Keep the token alone\.$/],
    [{ error: "invalid_grant" }, /is JSON with no "id_token"/],
  ])("is refused, with its cause, in case %#", (saved, cause) => {
    expect(() => tokenIn(saved)).toThrow(cause);
  });

  it("or cookie cannot add a header of its own", () => {
    expect(cookieIn('Cookie: a=1; b="2"\n')).toBe('a=1; b="2"');
    expect(() => cookieIn("a=1\nx-other: 2")).toThrow("is not a Cookie header");
  });
});
