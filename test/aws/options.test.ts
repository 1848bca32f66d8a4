import { expect, test } from "vitest";
import { readOptions } from "./options";

const read = (line: string) => readOptions(line.split(" ").filter(Boolean));

test("an account's ID is read as the console shows it", () => {
  expect(read("--account 1111-2222-3333 --region eu-west-1 --cdn --kms")).toEqual({
    sandbox: false,
    account: "111122223333",
    region: "eu-west-1",
    extras: ["kms", "cdn"],
  });
});

test.each([
  ["", /--account is missing/],
  ["--region eu-west-1", /--account is missing/],
  ["--account 111122223333", /--region is missing/],
  ["--account 111122223333 --region cn-north-1", /commercial/],
  ["--account 111122223333 --region us-gov-west-1", /commercial/],
  ["--account AKIAPASTEDBYMISTAKE --region eu-west-1", /^--account takes an ID of 12 digits\.$/],
  ["--sandbox --region eu-west-1", /Leave out --region/],
  ["--sandbx --account 111122223333 --region eu-west-1", /--sandbx/],
  ["--sandbox=false", /--sandbox/],
])("%j is refused", (line, cause) => {
  expect(() => read(line)).toThrow(cause);
});
