import { request } from "node:http";
import { text } from "node:stream/consumers";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { fixedBackend } from "../../../tools/sandbox/demo/fixed-ways";
import { startDemo } from "../../../tools/sandbox/demo/server";

let demo;
let backend;
let token;
let deploySigner;

beforeEach(async () => {
  demo = await startDemo();
  token = vi.fn(async ({ sub }) => `token for ${sub}`);
  deploySigner = vi.fn(async () => ({ bucket: "signer" }));
  backend = fixedBackend({ signIn: { token }, throttle: {} } as any, vi.fn(), deploySigner);
});
afterEach(() => demo.close());

/** Not fetch, which would not send another Host. */
function call(path, { method = "POST", headers = { origin: demo.origin } }: any = {}): Promise<any> {
  return new Promise((resolve, reject) => {
    request(demo.origin, { path, method, headers }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
    )
      .on("error", reject)
      .end();
  });
}

test("a call made during the deploy is answered after it", async () => {
  const answer = call("/api/token?user=b&way=direct");
  expect((await call("/", { method: "GET" })).body).toContain("<title>dropbucket sandbox</title>");
  demo.connect(backend);
  expect(JSON.parse((await answer).body)).toEqual({ token: "token for auth0|1002" });
});

test("no other site gets a token", async () => {
  demo.connect(backend);
  const rebound = `other.test:${new URL(demo.origin).port}`;
  const answers = await Promise.all([
    call("/api/token?user=a", { headers: { origin: "https://other.test" } }),
    call("/api/token?user=a", { headers: { origin: "http://127.0.0.1:1" } }),
    call("/api/token?user=a", { headers: { origin: "null" } }),
    call("/api/token?user=a", { headers: {} }),
    call("/api/token?user=a", { method: "GET" }),
    call("/api/token?user=a", { method: "OPTIONS" }),
    call("/api/token?user=a", { headers: { host: rebound, origin: `http://${rebound}` } }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 403, 307]);
  expect(answers.filter(({ headers }) => headers["access-control-allow-origin"])).toEqual([]);
  expect(token).not.toHaveBeenCalled();
});

test("localhost leads to the origin that the bucket allows", async () => {
  const answer = await call("/", { method: "GET", headers: { host: `localhost:${new URL(demo.origin).port}` } });
  expect(answer.headers.location).toBe(`${demo.origin}/`);
});

test("a way is deployed once, and again after a failure", async () => {
  deploySigner.mockRejectedValueOnce(new Error("The deploy failed."));
  demo.connect(backend);
  expect(await call("/api/way?way=signer")).toMatchObject({ status: 500, body: '{"error":"The deploy failed."}' });
  const answers = await Promise.all([1, 2, 3].map(() => call("/api/way?way=signer")));
  expect(answers.map(({ body }) => JSON.parse(body).config.bucket)).toEqual(["signer", "signer", "signer"]);
  expect(deploySigner).toHaveBeenCalledTimes(2);
});

test("the speed switch sets the throttle, for the page's own uploads", async () => {
  demo.connect(backend);
  await call("/api/speed?speed=slow");
  expect(backend.throttle).toEqual({ bytesPerSecond: 10_000_000, origin: demo.origin });
});

test.each([
  ["/api/token?user=constructor", 400, "Use one of: a, b."],
  ["/api/speed", 400, "Use one of: slow, medium, full."],
  ["/api/way?way=sideways", 400, "Use one of: direct, signer, scanned."],
  ["/../../package.json", 404, "no such page"],
])("%s is refused with the reason", async (path, status, reason) => {
  demo.connect(backend);
  expect(await call(path)).toMatchObject({ status, body: expect.stringContaining(reason) });
});

test("a port that is taken is named", async () => {
  const port = Number(new URL(demo.origin).port);
  await expect(startDemo({ port })).rejects.toThrow(`port ${port}: it is in use`);
});
