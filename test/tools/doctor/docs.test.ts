import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { command as cors } from "../../../tools/cli/cors";
import { command as dev } from "../../../tools/cli/dev";
import { command as doctor } from "../../../tools/cli/doctor";
import { command as token } from "../../../tools/cli/token";
import { CHECK_IDS } from "../../../tools/doctor/checklist";

const read = (file: string) => readFileSync(path.join(__dirname, "../../..", file), "utf8");
const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]).sort();
const section = (file: string, heading: string) => read(file).split(`\n## ${heading}\n`)[1].split("\n## ")[0];
const firstColumn = (text: string) => all(text, /^\| (.*?) \|/gm).join();

it.each([
  ["The client's codes", "client/errors.ts", "UploadErrorCode"],
  ["The signer's codes", "core/signer/protocol.ts", "SignerErrorCode"],
])("%s in the troubleshooting page are those of %s", (heading, file, type) => {
  const codes = all(read(file).split(`type ${type} =`)[1].split(";")[0], /"(\w+)"/g);
  expect(codes.length).toBeGreaterThan(10);
  expect(all(firstColumn(section("docs/guides/troubleshooting.md", heading)), /`([A-Z]\w+)`/g)).toEqual(codes);
});

it.each(Object.entries({ dev, token, doctor, cors }))(
  "the command line's page lists the flags of %s",
  (name, { flags }) => {
    expect(all(firstColumn(section("docs/reference/cli.md", name)), /`--([\w-]+)/g)).toEqual(Object.keys(flags).sort());
  },
);

it("the command line's page lists every check", () => {
  const listed = firstColumn(section("docs/reference/cli.md", "doctor"));
  expect(CHECK_IDS.filter((id) => !listed.includes(`\`${id}\``))).toEqual([]);
});
