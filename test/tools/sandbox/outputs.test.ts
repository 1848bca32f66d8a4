import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { envFileText } from "../../../tools/sandbox/dev/signer-env";
import { pointOutputs } from "../../../tools/sandbox/outputs";
import { scratchFile } from "../../support/cli";

const endpoints = { s3: "http://127.0.0.1:1", sts: "http://127.0.0.1:2" };
const point = (outputs, signerUrls?) => pointOutputs(outputs, { ...endpoints, insecureS3: "" }, signerUrls);
const config = { version: 1, region: "eu-west-1", bucket: "files", prefix: "" };

test("each clientConfig and function URL is pointed at the sandbox, and nothing else changes", () => {
  const url = "https://abc.lambda-url.eu-west-1.on.aws/";
  const local = "http://127.0.0.1:2/_aws/lambda-url/abc/";
  const others = { text: '{ "a":  1 }', prefix: "{sub}/", nothing: null, bucket: { bucket: "files" } };
  const deployed = { ...config, signer: { url }, cdn: { url: "https://d1.cloudfront.net" } };
  const pointed = { ...config, signer: { url: local }, endpoints };
  expect(point({ url, roles: [{ deployed }], text: JSON.stringify(deployed), others })).toEqual({
    url: local,
    roles: [{ deployed: pointed }],
    text: JSON.stringify(pointed),
    others,
  });
});

test.each([
  ["https://shop.example.com/api/uploads", "/api/uploads"],
  ["https://uploads.example.com", "/"],
  ["https://localhost.example.com/a", "/a"],
  ["http://localhost:3000/api/uploads", "http://localhost:3000/api/uploads"],
  ["/api/uploads", "/api/uploads"],
])("a self-hosted signer at %s is asked at %s", (url, expected) => {
  expect(point({ ...config, signer: { url } }, [url]).signer.url).toBe(expected);
});

test("a shell and Node read the same settings from the environment file", () => {
  const settings = { prefix: "it's $HOME `a` #1/\\n\n\"/" };
  const file = scratchFile(envFileText({ SETTINGS: JSON.stringify(settings) }));
  const byShell = execFileSync("sh", ["-c", '. "$0"; printf %s "$SETTINGS"', file]);
  const byNode = execFileSync(process.execPath, [`--env-file=${file}`, "-p", "process.env.SETTINGS"]);
  expect([byShell, byNode].map((it) => JSON.parse(String(it)))).toEqual([settings, settings]);
});
