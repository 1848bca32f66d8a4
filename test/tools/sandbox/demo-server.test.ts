import { request } from "node:http";
import { text } from "node:stream/consumers";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { startDemo } from "../../../tools/sandbox/demo/server";

let demo;
let backend;

beforeEach(async () => {
  demo = await startDemo();
  backend = {
    ways: { direct: vi.fn(async () => ({ bucket: "direct" })) },
    signIn: vi.fn(async (subject) => `token for ${subject}`),
    throttle: { bytesPerSecond: Number.POSITIVE_INFINITY },
  };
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
  const answer = call("/api/token?user=b");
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
  expect(backend.signIn).not.toHaveBeenCalled();
});

test("localhost leads to the origin that the bucket allows", async () => {
  const answer = await call("/", { method: "GET", headers: { host: `localhost:${new URL(demo.origin).port}` } });
  expect(answer.headers.location).toBe(`${demo.origin}/`);
});

test("a way is deployed once, and again after a failure", async () => {
  backend.ways.direct.mockRejectedValueOnce(new Error("The deploy failed."));
  demo.connect(backend);
  expect(await call("/api/config?way=direct")).toMatchObject({ status: 500, body: '{"error":"The deploy failed."}' });
  const answers = await Promise.all([1, 2, 3].map(() => call("/api/config?way=direct")));
  expect(answers.map(({ body }) => JSON.parse(body).bucket)).toEqual(["direct", "direct", "direct"]);
  expect(backend.ways.direct).toHaveBeenCalledTimes(2);
});

test("the speed switch sets the throttle", async () => {
  demo.connect(backend);
  await call("/api/speed?speed=slow");
  expect(backend.throttle.bytesPerSecond).toBe(10_000_000);
});

test.each([
  ["/api/token?user=constructor", 400, "Use one of: a, b."],
  ["/api/speed", 400, "Use one of: slow, medium, full."],
  ["/api/config?way=signer", 404, "no signer stack"],
  ["/../../package.json", 404, "no such page"],
])("%s is refused with the reason", async (path, status, reason) => {
  demo.connect(backend);
  expect(await call(path)).toMatchObject({ status, body: expect.stringContaining(reason) });
});

test("a port that is taken is named", async () => {
  const port = Number(new URL(demo.origin).port);
  await expect(startDemo({ port })).rejects.toThrow(`port ${port} (EADDRINUSE). Choose another port.`);
});
