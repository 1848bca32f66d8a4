// Loads a Lambda's bundle in a new process and calls its handler, one request at a time, as Lambda does.
const [bundle, job] = process.argv.slice(2);
const FILE = { name: "photo.png", size: 100_000, contentType: "image/png", checksum: "AAAAAA==" };
const WARM_UP_MS = 500;
const MEASURE_MS = 1000;

const startedAt = performance.now();
const { handler } = require(bundle);
const loadMs = performance.now() - startedAt;

async function call(route, body) {
  const answer = await handler({
    rawPath: `/${route}`,
    headers: { authorization: `Bearer ${process.env.BENCH_TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
    requestContext: { domainName: "bench.lambda-url.eu-west-1.on.aws", http: { method: "POST" } },
  });
  if (answer.statusCode !== 200) throw new Error(answer.body);
  return answer.body;
}

/** Counts the signatures in the answers themselves. */
async function signaturesPerSecond(route, body, milliseconds) {
  const from = performance.now();
  let signatures = 0;
  while (performance.now() < from + milliseconds)
    signatures += (await call(route, body)).split("X-Amz-Signature=").length - 1;
  return (1000 * signatures) / (performance.now() - from);
}

async function warmRate(route, body) {
  await signaturesPerSecond(route, body, WARM_UP_MS);
  return signaturesPerSecond(route, body, MEASURE_MS);
}

async function measure() {
  await call("put", FILE);
  if (job === "start") return { loadMs, firstAnswerMs: performance.now() - startedAt };
  const { ticket } = JSON.parse(await call("begin", { name: "film.mp4", size: 4 * 1024 ** 3, checksums: true }));
  const parts = Array.from({ length: 100 }, (_, index) => ({ number: index + 1, checksum: FILE.checksum }));
  return { puts: await warmRate("put", FILE), parts: await warmRate("sign", { ticket, parts }) };
}

measure().then((figures) => console.log(JSON.stringify(figures)));
