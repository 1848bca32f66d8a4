import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

/** Every file that states the version by hand. `npm run generate` writes it into the provider's schema. */
export const VERSIONED_FILES = [
  "package.json",
  "package-lock.json",
  "client/package.json",
  "signer/package.json",
  "policy-pack/package.json",
];

const VERSION = /^(0|[1-9]\d*)\.(0|[1-9]\d*)\.(0|[1-9]\d*)$/;

/** Writes `version` into the checkout at `root`. It may equal the present one, so that a release can be tried again. */
export function raiseVersion(root: string, version: string): void {
  const read = (file: string) => JSON.parse(readFileSync(path.join(root, file), "utf8"));
  const present: string = read("package.json").version;
  if (!VERSION.test(version)) {
    throw new Error(`${JSON.stringify(version)} is not a version. Give three numbers: npm run release -- 1.2.3`);
  }
  if (version.localeCompare(present, "en", { numeric: true }) < 0) {
    throw new Error(`${version} is lower than the present version, ${present}. Give a higher one.`);
  }
  for (const file of VERSIONED_FILES) {
    const manifest = { ...read(file), version };
    if (manifest.packages) manifest.packages[""].version = version;
    writeFileSync(path.join(root, file), `${JSON.stringify(manifest, null, 2)}\n`);
  }
}
