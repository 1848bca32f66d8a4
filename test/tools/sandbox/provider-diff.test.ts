import { expect, test } from "vitest";
import { RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";
import { changesBetween } from "../../../tools/sandbox/provider/inputs";

const FUNCTION = RESOURCE_TYPES.get("aws:lambda/function:Function");
const withSettings = (text: string) => ({ environment: { variables: { SETTINGS: text } } });
const changed = (before: string, after: string) =>
  changesBetween(FUNCTION, withSettings(before), withSettings(after)).map(({ property }) => property);

test.each(['{"scan":{"allowUnscanned":false}}', '{"scan":{}}', '{"days":0}', '{"prefix":""}', '{"types":[]}'])(
  "JSON text that gains an empty value is a change: %s",
  (after) => {
    expect(changed("{}", after)).toEqual(["environment"]);
  },
);

test("JSON text that is only spaced or ordered differently is no change", () => {
  expect(changed('{"a":1,"b":false}', '{ "b": false, "a": 1 }')).toEqual([]);
});

test("a tag with an empty value is a tag", () => {
  const changes = changesBetween(FUNCTION, { tags: { team: "media" } }, { tags: { team: "media", empty: "" } });
  expect(changes.map(({ property }) => property)).toEqual(["tags"]);
});

test("CORS rules in another order are no change, as the real provider keeps them as a set", () => {
  const cors = RESOURCE_TYPES.get("aws:s3/bucketCorsConfiguration:BucketCorsConfiguration");
  const [one, other] = ["GET", "PUT"].map((method) => ({ allowedOrigins: ["*"], allowedMethods: [method] }));
  expect(changesBetween(cors, { corsRules: [one, other] }, { corsRules: [other, one] })).toEqual([]);
  expect(changesBetween(cors, { corsRules: [one, other] }, { corsRules: [one] })).toHaveLength(1);
});
