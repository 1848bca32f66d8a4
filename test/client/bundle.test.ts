import { execFileSync } from "node:child_process";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";

const root = path.join(__dirname, "../..");

test("all of dropbucket/client, with its dependencies, is at most 16 kB minified and gzipped", async () => {
  const stdin = { contents: 'export * from "dropbucket/client";', resolveDir: root };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "esm", write: false });
  expect(outputFiles[0].text).toContain("AWS4-HMAC-SHA256");
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(16_000);
});

test.each([
  ["commonjs", 'require("dropbucket/client")'],
  ["module", 'await import("dropbucket/client")'],
])("it loads as %s where there is no browser, as when a server renders the page", (type, load) => {
  const script = `const client = ${load};
    const config = { version: 1, region: "eu-west-1", bucket: "media", roleArn: "arn", prefix: "" };
    console.log(Object.keys(client).sort().join(), typeof client.createUploader({ config, getToken() {} }).upload);`;
  const output = execFileSync(process.execPath, [`--input-type=${type}`, "-e", script], { cwd: root });
  expect(`${output}`).toBe("UploadError,createUploader function\n");
});
