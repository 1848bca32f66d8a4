// The report on turning each option on and off. After a change of wording, run with -u and read what changed.
import { isDeepStrictEqual } from "node:util";
import * as aws from "@pulumi/aws";
import { describe, expect, test } from "vitest";
import { browserUploadsSchema } from "../../../components/schema";
import { service } from "./mixed-stack";
import { mockPreview } from "./mock-engine";
import { BASE, OPTION_CHANGES, onAndOff, reportFile, sidesOf, stableReport } from "./option-changes";
import { violationsIn } from "./pack-support";
import { CORS_RULE, policy } from "./support";

const OPTIONS = Object.keys(OPTION_CHANGES);
/** The options that the pack is there to stop, and the rule that each breaks. */
const BREAKS = {
  origins: "no-open-origin",
  corsRules: "no-open-origin",
  sharedPrefix: "users-kept-apart",
  "cdn-users": "private-folders",
};

/** What a report must say, on turning its option on or off, however it is reworded. */
const POINTS: Record<string, { on?: RegExp; off?: RegExp }> = {
  events: { off: /^Needs review: data is at risk.*! Queue "uploads" .* is deleted/s },
  "cdn-users": { on: /^.*\n\n.*\n {2}\+ Anyone on the internet can now download every user's files under "users\/"/ },
  "cdn-avatars": { on: /Anyone on the internet can now download the files under "avatars\/"/ },
  prefix: { on: /! Users lose the files that they have stored under "users\/{sub}\/"/ },
  kinds: { off: /! Users lose the files that they have stored under "avatars\/{sub}\/"/ },
  accessLogs: { on: /^Safe/, off: /^Needs review.*! Requests to bucket "acme-uploads" are no longer logged/s },
  additionalRoles: { off: /^Needs review.*! Role "uploads-staff[\w-]*" is deleted/s },
  versioning: { on: /^Safe/, off: /Versioning stays on in bucket "acme-uploads", unmanaged/ },
  signer: { on: /files of up to 50 MB/ },
  "identity-requiredTags": { on: /Tokens now need the tag "org"/ },
  kms: { off: /^(?!.*loses the right to decrypt)/s },
  "kms-disabled": { on: /^Safe/ },
  "kms-beside-self-hosted-signer": { off: /^(?!.*loses the right to decrypt)/s },
  malwareScan: { on: /! The files stored earlier in bucket "acme-uploads" are locked away/ },
};

function rulesBrokenBy({ steps }: any): string[] {
  const states = steps.flatMap(({ oldState, newState }) =>
    newState ? { ...newState, outputs: oldState?.outputs } : [],
  );
  return violationsIn(states).map((line) => line.split(" ")[0]);
}

test.each(OPTIONS)("%s", async (option) => {
  const { on, off } = sidesOf(option);
  const turningOn = await mockPreview(off, on);
  const reports = { on: stableReport(turningOn), off: stableReport(await mockPreview(on, off)) };
  await expect(onAndOff(reports.on, reports.off)).toMatchFileSnapshot(reportFile(option));
  expect(reports.on + reports.off).not.toMatch(/Cannot tell|Not examined/);
  for (const [side, point] of Object.entries(POINTS[option] ?? {})) expect(reports[side]).toMatch(point);
  expect(rulesBrokenBy(turningOn)).toEqual(BREAKS[option] ? [BREAKS[option]] : []);
});

test("backendPolicy, once a role holds it", async () => {
  const args = { ...BASE, kms: {}, events: {} };
  const preview = await mockPreview(args, args, ({ backendPolicy }) => {
    const role = new aws.iam.Role("worker", { assumeRolePolicy: policy(service("lambda")) });
    new aws.iam.RolePolicy("worker", { role: role.name, policy: backendPolicy });
  });
  await expect(`${stableReport(preview)}\n`).toMatchFileSnapshot(reportFile("backendPolicy"));
  expect(rulesBrokenBy(preview)).toEqual([]);
});

test("CORS rules of the user's own on the component's bucket break the pack, which names the argument to use", async () => {
  const { steps } = await mockPreview(null, BASE, ({ bucketName }) => {
    new aws.s3.BucketCorsConfiguration("another", { bucket: bucketName, corsRules: [CORS_RULE] });
  });
  expect(violationsIn(steps.map(({ newState }) => newState))).toEqual([
    expect.stringMatching(/^one-resource-per-setting on another: .* use the component's origins or corsRules/),
  ]);
});

test("a first deploy shows a public prefix, and the key's grants", async () => {
  const preview = await mockPreview(null, {
    ...BASE,
    kms: {},
    prefix: "users/{sub}/",
    cdn: { publicPrefix: "users/" },
  });
  await expect(`${stableReport(preview)}\n`).toMatchFileSnapshot(reportFile("first-deploy"));
  expect(rulesBrokenBy(preview)).toEqual(["private-folders"]);
});

test("every argument has a report", () => {
  const changed = new Set(Object.values(OPTION_CHANGES).flatMap(([on]) => Object.keys(on)));
  // Only a new stack can adopt a bucket, which an end-to-end test previews. An entry changes no resource.
  expect(Object.keys(browserUploadsSchema.shape).filter((name) => !changed.has(name))).toEqual([
    "acceptChanges",
    "adopt",
  ]);
});

test("a scan beside a self-hosted signer is worded as any other, though it spares the signer's own folder", async () => {
  const hosted = { ...BASE, signer: { selfHosted: true } };
  const preview = await mockPreview(hosted, { ...hosted, malwareScan: {}, acceptChanges: ["malwareScan: off -> on"] });
  const report = stableReport(preview);
  expect(report).toContain("now blocks downloads of files that are unscanned or hold malware");
  expect(report).not.toMatch(/Cannot tell|Not examined/);
  expect(rulesBrokenBy(preview)).toEqual([]);
});

describe("a transform that takes away one of the component's limits needs review", () => {
  const args = { ...BASE, kms: {}, malwareScan: {}, cdn: { publicPrefix: "avatars/" } };

  /** The report where the second deploy has this done to each resource's inputs. */
  async function reportAfter(edit: (inputs: any) => void) {
    const preview: any = await mockPreview(args, args);
    for (const step of preview.steps.filter((it) => it.newState?.inputs)) {
      const inputs = structuredClone(step.newState.inputs);
      edit(inputs);
      if (isDeepStrictEqual(inputs, step.newState.inputs)) continue;
      Object.assign(step, { op: "update", newState: { ...step.newState, inputs } });
    }
    return stableReport(preview);
  }

  test.each([
    ["NoDotSegments", /no longer stops it from writing keys with a "." or ".." segment/],
    ["NoTags", /no longer stops it from uploading files with tags/],
    ["NoOtherKey", /no longer stops it from asking for any encryption but key/],
    ["DropbucketCdnDotSegments", /no longer stops the service "cloudfront.amazonaws.com" from reading keys/],
    ["DropbucketScanTagAtUpload", /no longer reserves the writing of tags/],
  ])("%s", async (sid, wording) => {
    const report = await reportAfter((inputs) => {
      if (!inputs.policy?.includes(`"${sid}"`)) return;
      inputs.policy = policy(...JSON.parse(inputs.policy).Statement.filter(({ Sid }) => Sid !== sid));
    });
    expect(report).toMatch(/^Needs review/);
    expect(report).toMatch(wording);
  });

  test("a longer time in the cache", async () => {
    const report = await reportAfter((inputs) => inputs.maxTtl && Object.assign(inputs, { maxTtl: 30 * 86_400 }));
    expect(report).toMatch(/! CloudFront now caches the public downloads of "avatars\/\*" for up to 30 days/);
  });

  test("a cache policy that passes the query on to the bucket", async () => {
    const report = await reportAfter(({ parametersInCacheKeyAndForwardedToOrigin: key }) => {
      if (key) key.queryStringsConfig.queryStringBehavior = "all";
    });
    expect(report).toMatch(/handles requests for "avatars\/\*" in another way/);
  });

  test.each(["sandbox allow-same-origin allow-scripts", "sandbox allow-scripts; sandbox", "media-src 'self'"])(
    "the Content-Security-Policy %s",
    async (text) => {
      const report = await reportAfter(({ securityHeadersConfig: headers }) => {
        if (headers) headers.contentSecurityPolicy.contentSecurityPolicy = text;
      });
      expect(report).toMatch(/changes in "securityHeadersConfig", which may bear on access/);
    },
  );
});
