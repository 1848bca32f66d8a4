import { execFileSync } from "node:child_process";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";

const root = path.join(__dirname, "../..");

async function bundled(contents: string) {
  const stdin = { contents, resolveDir: root };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "esm", write: false });
  return { text: outputFiles[0].text, gzippedBytes: gzipSync(outputFiles[0].contents).length };
}

test("all of dropbucket/client is smaller than Uppy with its S3 plugin, minified and gzipped", async () => {
  const ours = await bundled('export * from "dropbucket/client";');
  const uppy = await bundled('export { Uppy } from "@uppy/core"; export { default } from "@uppy/aws-s3";');
  expect(ours.text).toContain("AWS4-HMAC-SHA256");
  expect(ours.gzippedBytes).toBeLessThan(uppy.gzippedBytes);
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
