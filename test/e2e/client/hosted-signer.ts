import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { createSigner, reply, toNodeHandler } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import { FOLDER, type Rig, SMALL, TWO_PARTS, USER } from "./rig";

const SETTINGS = {
  signer: { selfHosted: true, contentTypes: ["text/csv", "application/octet-stream"] },
  kinds: { avatar: { prefix: "avatars/{sub}/" } },
};

export function withHostedSigner(rig: Rig) {
  let credentials: ReturnType<typeof serverCredentials>;

  /** Mounts a signer on the page's own site, and gives the page's config. */
  async function mount(options: object = {}) {
    const { config, outputs } = await rig.stack("hosted", SETTINGS);
    credentials ??= serverCredentials(rig.sandbox, "app", outputs.signerPolicy);
    const signer = createSigner({
      config: outputs.signerConfig,
      ticketSecret: "the secret of these tests, and of nothing else",
      credentials: await credentials,
      endpoint: rig.sandbox.endpoints.s3,
      authorize: () => ({ subject: USER }),
      ...options,
    });
    rig.app = toNodeHandler(signer);
    return { ...config, signer: { ...config.signer, url: "/app/uploads" } };
  }

  test("what onUploaded returns reaches done", async () => {
    const tab = await rig.openTab({ config: await mount({ onUploaded: ({ size }) => reply({ rowId: size }) }) });
    for (const size of [SMALL, TWO_PARTS]) expect((await tab.upload({ size })).result).toEqual({ rowId: size });
  });

  test("a CSV file is stored as text/csv, whatever the system calls it", async () => {
    const config = await mount({ limitsFor: () => ({ contentTypes: ["text/csv"] }) });
    const tab = await rig.openTab({ config: { ...config, signer: { ...config.signer, contentTypes: ["text/csv"] } } });
    for (const type of ["application/vnd.ms-excel", ""]) {
      const object = await rig.expectStored(await tab.upload({ name: "a.csv", type, size: 10 }), config);
      expect(object.ContentType).toBe("text/csv");
    }
    for (const [name, type] of Object.entries({ "a.xls": "application/vnd.ms-excel", "a.png": "image/png" })) {
      expect((await tab.upload({ name, type, size: 10 })).error.code).toBe("TypeNotAllowed");
    }
    expect(rig.proxy.of("file")).toHaveLength(2);
  });

  test("a key with $$ that the signer chooses goes by PUT", async () => {
    const config = await mount({ chooseKey: () => "cost$$.csv" });
    const outcome = await (await rig.openTab({ config })).upload({ size: SMALL });
    await rig.expectStored(outcome, config);
    expect([outcome.key, rig.proxy.of("file")[0].method]).toEqual([`${FOLDER}cost$$.csv`, "PUT"]);
  });

  test.each([
    [401, '{"error":"Unauthorized"}', "InvalidToken", "401 (Unauthorized)"],
    [403, '{"error":{"code":"UserBanned","message":"Ask support."}}', "AccessDenied", "Ask support."],
    [402, '{"error":{"code":"FileQuota"}}', "ServiceError", "402 (FileQuota)"],
    [404, "null", "ServiceError", "/app/uploads answered 404"],
  ])("middleware's %i %s becomes one of our codes, with a message", async (status, body, code, words) => {
    const tab = await rig.openTab({ config: await mount() });
    rig.app = (_, response) => response.writeHead(status).end(body);
    const { error } = await tab.upload({ size: 1 });
    expect(error).toMatchObject({ code, status, message: expect.stringContaining(words) });
  });

  test("where the store lists a part twice, the last one counts", async () => {
    const config = await mount();
    const { fetch } = globalThis;
    const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, init) => {
      const response = await fetch(url, init);
      if (init?.method !== "GET" || !`${url}`.includes("uploadId")) return response;
      const stale = (part: string) => part.replace(/<ETag>.*?</, '<ETag>"stale"<') + part;
      return new Response((await response.text()).replace(/<Part>.*?<\/Part>/s, stale));
    });
    onTestFinished(() => spy.mockRestore());
    await rig.expectStored(await (await rig.openTab({ config })).upload({ size: TWO_PARTS }), config);
    expect(spy.mock.calls.filter(([, init]) => init?.method === "GET")).toHaveLength(1);
  });

  test("a token is taken whose key the issuer brought in just after the signer fetched its keys", async () => {
    const { issuer, audiences } = JSON.parse((await rig.stack("hosted", SETTINGS)).outputs.signerConfig).identity;
    const config = await mount({ authorize: undefined, discoveryUrl: `${rig.siteUrl()}/app/discovery` });
    const signer = rig.app;
    const tab = await rig.openTab({ config });
    for (const kid of ["old", "new"]) {
      const { privateKey, publicKey } = await generateKeyPair("ES256");
      const document = { issuer, jwks_uri: `${issuer}app/keys`, keys: [{ ...(await exportJWK(publicKey)), kid }] };
      rig.app = (request, response) =>
        request.method === "GET" ? response.end(JSON.stringify(document)) : signer(request, response);
      const claims = new SignJWT({ iss: issuer, aud: audiences[0], sub: USER }).setExpirationTime("1h");
      await tab.setToken(await claims.setProtectedHeader({ alg: "ES256", kid }).sign(privateKey));
      await rig.expectStored(await tab.upload({ size: 1 }), config);
    }
  });
}
