import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../support/checkout";

describe.each([
  ["commonjs", "require"],
  ["module", "await import"],
])("a %s program with no DOM, as in server rendering,", (type, load) => {
  test.each([
    ["dropzone", "attachDropzone"],
    ["react", "useUploads"],
    ["store", "uploadStore"],
    ["uppy", "Dropbucket,default"],
  ])("loads dropbucket/client/%s", (entry, names) => {
    const args = [
      `--input-type=${type}`,
      "--eval",
      `console.log(Object.keys(${load}("dropbucket/client/${entry}")).join())`,
    ];
    expect(execFileSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" })).toBe(`${names}\n`);
  });
});
