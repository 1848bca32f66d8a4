import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generatedFiles } from "../../scripts/reference";

test("the API report, the argument reference and the provider's schema match the source", async () => {
  for (const [file, text] of Object.entries(await generatedFiles())) {
    const advice = `${file} is out of date. If the change is meant (see docs/guides/upgrading.md), run "npm run generate"`;
    expect.soft(readFileSync(file, "utf8").replaceAll("\r\n", "\n"), advice).toBe(text);
  }
});

test("the client's package and the policy pack have the main package's version", () => {
  const versionIn = (folder: string) => JSON.parse(readFileSync(`${folder}/package.json`, "utf8")).version;
  expect([versionIn("client"), versionIn("policy-pack")]).toEqual([versionIn("."), versionIn(".")]);
});
