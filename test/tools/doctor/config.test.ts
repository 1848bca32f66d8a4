import { describe, expect, it } from "vitest";
import { clientConfigIn } from "../../../tools/doctor/config";
import { dropbucket, scratchFile } from "../../support/cli";
import { CONFIG as LEAST } from "./fake-aws";

const CONFIG = { ...LEAST, permissions: ["write"], sessionSeconds: 900, preventOverwrite: true };

describe("a clientConfig", () => {
  it.each(
    Object.entries({
      "on its own": CONFIG,
      "among a stack's outputs": { bucketName: "media", region: "eu-west-1", clientConfig: CONFIG },
      "as JSON in a string": { clientConfig: JSON.stringify(CONFIG) },
      "from the Automation API": { clientConfig: { value: CONFIG, secret: false } },
      "with fields from a later version": { ...CONFIG, future: { on: true } },
      "with null for what is not set": { ...CONFIG, signer: null, endpoints: null },
      "typed loosely": {
        ...CONFIG,
        version: "1",
        region: " eu-west-1 ",
        permissions: "Write",
        sessionSeconds: "900",
        preventOverwrite: "true",
      },
    }),
  )("is read %s", (_, document) => {
    expect(clientConfigIn(document)).toEqual(CONFIG);
  });

  it("keeps its cdn, which says which files are public", () => {
    const cdn = { url: "https://files.example.com", publicPrefix: "avatars/" };
    expect(clientConfigIn({ ...CONFIG, cdn }).cdn).toEqual(cdn);
  });

  it("is read for one of the additional roles", () => {
    const staff = { ...CONFIG, prefix: "staff/" };
    const outputs = { clientConfig: CONFIG, roles: { staff: { roleArn: staff.roleArn, clientConfig: staff } } };
    expect(clientConfigIn(outputs, "staff")).toEqual(staff);
    expect(() => clientConfigIn(outputs, "staf")).toThrow('Did you mean "staff"?');
    expect(() => clientConfigIn(CONFIG, "staff")).toThrow("has no additional roles");
  });

  it.each([
    [
      { ...CONFIG, requires: ["teleport"] },
      'clientConfig.requires[0]: "teleport" is a feature that this version lacks',
    ],
    [{ ...CONFIG, roleArn: undefined }, "has neither roleArn nor signer"],
    [{ ...CONFIG, bucket: "arn:aws:s3:::media" }, "the bucket's name, not its ARN"],
    [{ ...CONFIG, region: "other.example/" }, "clientConfig.region"],
    [{ ...CONFIG, prefix: "users/${id.example.com/:sub}/*" }, "A placeholder is a whole segment"],
    [{ ...CONFIG, endpoints: { sts: "http://sts.example.com" } }, "Plain HTTP is taken only for localhost"],
    [{ ...CONFIG, signer: { url: "//other.example/" } }, "clientConfig.signer.url"],
    [
      { ...CONFIG, endpoint: { s3: "http://localhost:4566" } },
      '"endpoint" would be ignored. Did you mean "endpoints"?',
    ],
    [{ clientConfig: "[secret]" }, "--show-secrets"],
    [{ clientConfig: "[".repeat(200_000) + "]".repeat(200_000) }, "nested too deeply"],
    [{ bucketName: "media" }, "holds no clientConfig"],
    [[CONFIG], "is neither a clientConfig nor a stack's outputs"],
  ])("is refused, with its cause, in case %#", (document, cause) => {
    expect(() => clientConfigIn(document)).toThrow(cause);
  });
});

describe("dropbucket doctor exits 1 before any request", () => {
  const endpoints = { s3: "http://127.0.0.1:1", sts: "http://127.0.0.1:1" };
  const origin = ["--origin", "https://app.example.com"];

  it.each([
    [[], "--origin is missing"],
    [origin, "There is no token"],
    [[...origin, "--token-file", "opaque-secret"], "The file given for a token does not exist"],
    [[...origin, "--token-file", "-", "--other-token-file", "-"], 'Only one input can be "-"'],
    [[...origin, "--token-file", "-", "--wait", "soon"], "--wait takes a whole number"],
  ])("for %j", async (flags, cause) => {
    const file = scratchFile(JSON.stringify({ ...CONFIG, endpoints }));
    const { code, stdout, stderr } = await dropbucket(["doctor", file, ...flags], { input: "opaque-secret" });
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toContain(cause);
    expect(stderr).not.toMatch(/opaque-secret|Sending/);
  });
});
