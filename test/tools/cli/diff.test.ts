import { expect, test } from "vitest";
import { dropbucket, SAVED_AS, scratchFile } from "../../support/cli";
import { allow, BUCKET, declare, grants, previewOf } from "../review/support";

const WIDENS = JSON.stringify(previewOf({}, { more: grants(allow("s3:GetObject", `${BUCKET}/façade/*`)) }), null, 4);
const nested = (levels: number) => "[".repeat(levels) + "]".repeat(levels);
const DEEP = JSON.stringify(previewOf({}, { rules: declare("wafv2.WebAcl", { rules: JSON.parse(nested(200)) }) }));
const NARROWS = JSON.stringify(previewOf({}, { grants: undefined }));

test.each([
  ["widens, with --check", WIDENS, ["--check"], 2],
  ["widens, without --check", WIDENS, [], 0],
  ["narrows, with --check", NARROWS, ["--check"], 0],
  ["stays, and another resource's inputs are 200 levels deep", DEEP, ["--check"], 0],
])("the exit code when access %s", async (_, input, flags, code) => {
  expect(await dropbucket(["diff", "-", ...flags], { input })).toMatchObject({ code, stderr: "" });
});

test.each(Object.entries(SAVED_AS))("a preview saved as %s is read right", async (_, save) => {
  const { stdout } = await dropbucket(["diff", scratchFile(save(WIDENS))]);
  expect(stdout).toContain(`can now download every user's files under "façade/"`);
});

test.each([
  ["cut off", WIDENS.slice(0, -200), /not valid JSON|cut off/],
  ["empty", "", /empty/],
  ["20 MB of brackets", "[".repeat(20_000_000), /is nested too deeply: the limit is 256 levels/],
  [
    "200,000 levels deep inside a policy",
    JSON.stringify(previewOf({}, { more: declare("iam.Policy", { policy: `{"Statement":${nested(200_000)}}` }) })),
    /iam.Policy "more" that is nested too deeply/,
  ],
  [
    "a stream of events",
    '{"sequence":0,"timestamp":1,"preludeEvent":{"config":{}}}\n{"sequence":1,"timestamp":1,"cancelEvent":{}}\n',
    /when PULUMI_ENABLE_STREAMING_JSON_PREVIEW is set. Unset that variable/,
  ],
  ["of another command", '{"bucketName": "media"}', /standard input is not a preview/],
])("input that is %s is an error, with no report", async (_, input, message) => {
  expect(await dropbucket(["diff", "-", "--check"], { input })).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
