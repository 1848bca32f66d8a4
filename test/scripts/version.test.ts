import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import manifest from "../../package.json";
import schema from "../../provider/schema.json";
import { raiseVersion, VERSIONED_FILES } from "../../scripts/version";
import signerManifest from "../../signer/package.json";
import { ROOT } from "../support/checkout";

const read = (root, file) => readFileSync(path.join(root, file), "utf8");
const versionsIn = (root) => VERSIONED_FILES.map((file) => JSON.parse(read(root, file)).version);

function copyOfManifests() {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-version-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const file of VERSIONED_FILES) cpSync(path.join(ROOT, file), path.join(folder, file));
  return folder;
}

test("every package and the provider's schema have one version", () => {
  expect(new Set([...versionsIn(ROOT), schema.version])).toEqual(new Set([manifest.version]));
});

test("raising the version changes it everywhere, and nothing else", () => {
  const folder = copyOfManifests();
  raiseVersion(folder, "10.0.0");
  expect(new Set(versionsIn(folder))).toEqual(new Set(["10.0.0"]));
  expect(JSON.parse(read(folder, "package-lock.json")).packages[""].version).toBe("10.0.0");
  const asBefore = read(folder, "package.json").replace('"version": "10.0.0"', `"version": "${manifest.version}"`);
  expect(asBefore).toBe(read(ROOT, "package.json"));
});

test.each([
  ["", /is not a version/],
  ["v1.0.0", /is not a version/],
  ["0.0.9", /is lower than the present version/],
])("the version %j is refused, and no file changes", (version, message) => {
  const folder = copyOfManifests();
  expect(() => raiseVersion(folder, version)).toThrow(message);
  expect(versionsIn(folder)).toEqual(versionsIn(ROOT));
});

test("dropbucket-signer asks for the versions of its libraries that are tested here", () => {
  expect(manifest.dependencies).toMatchObject(signerManifest.dependencies);
});
