import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";

const root = path.join(__dirname, "../..");

test.each([
  ["commonjs", 'require("dropbucket/client/dropzone")'],
  ["module", 'await import("dropbucket/client/dropzone")'],
])("a %s program loads the adapter with no DOM, as server-side rendering does", (type, load) => {
  const args = [`--input-type=${type}`, "--eval", `console.log(Object.keys(${load}).join())`];
  expect(execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" })).toBe("attachDropzone\n");
});
