import { expect, test } from "vitest";
import { isPublic, type Statement } from "../../core/iam/statement";

const GRANT: Statement = { Effect: "Allow", Principal: "*", Action: "s3:GetObject", Resource: "*" };
const POINTS = (account: string) => `arn:aws:s3:us-west-2:${account}:accesspoint/*`;

test.each<[string, string, string | string[], boolean]>([
  ["StringEquals", "aws:SourceVpc", "vpc-91237329", false],
  ["StringLike", "AWS:sourcevpc", "vpc-91237329", false],
  ["StringLike", "aws:SourceVpc", "vpc-*", true],
  ["StringLike", "aws:SourceVpce", ["vpce-1", "vpce-?"], true],
  ["StringEquals", "aws:PrincipalAccount", "${aws:ResourceAccount}", true],
  ["StringEquals", "aws:PrincipalOrgID", "o-1", false],
  ["StringLike", "aws:userid", "AROAEXAMPLE:*", true],
  ["ArnLike", "aws:SourceArn", "arn:aws:cloudfront::*:distribution/*", true],
  ["ArnLike", "s3:DataAccessPointArn", POINTS("123456789012"), false],
  ["ArnLike", "s3:DataAccessPointArn", POINTS("*"), true],
  ["IpAddress", "aws:SourceIp", ["10.0.0.0/8", "203.0.113.7", "2001:db8::/32"], false],
  ["IpAddress", "aws:SourceIp", ["203.0.113.7", "8.0.0.0/7"], true],
  ["IpAddress", "aws:SourceIp", "2001:db8::/31", true],
  ["NotIpAddress", "aws:SourceIp", "203.0.113.7", true],
  ["StringEqualsIfExists", "aws:SourceVpc", "vpc-1", true],
  ["ForAllValues:StringEquals", "aws:SourceVpc", "vpc-1", true],
  ["StringEquals", "aws:Referer", "https://example.com", true],
])("whether a grant to everyone with %s %s %j is public is %s", (operator, key, values, expected) => {
  expect(isPublic({ ...GRANT, Condition: { [operator]: { [key]: values } } })).toBe(expected);
});

test.each<[Partial<Statement>, boolean]>([
  [{ Principal: { AWS: "123456789012", Service: "cloudfront.amazonaws.com" } }, false],
  [{ Principal: { AWS: ["123456789012", "*"] } }, true],
  [{ Principal: { Federated: "graph.facebook.com" } }, true],
  [{ Principal: undefined, NotPrincipal: { AWS: "123456789012" } }, true],
  [{ Effect: "Deny" }, false],
  [
    { Condition: { StringLike: { "aws:PrincipalArn": "arn:*:role/app-*", "aws:PrincipalAccount": "123456789012" } } },
    false,
  ],
])("whether a grant with %j is public is %s", (change, expected) => {
  expect(isPublic({ ...GRANT, ...change })).toBe(expected);
});
