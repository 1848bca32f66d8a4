import { expect, test } from "vitest";
import { renderText } from "../../../tools/review/render";
import { diffPreview } from "../../../tools/review/report";
import { containers, DEPLOYING, github, keepImages, MIXED, roleArn, roleFor } from "./mixed-stack";
import { violationsIn } from "./pack-support";
import {
  allow,
  BUCKET,
  bucketPolicy,
  cdn,
  DENY_HTTP,
  type Declarations,
  declare,
  grants,
  lifecycle,
  OWN,
  previewBetween,
  statesOf,
  UNKNOWN,
} from "./support";

const changed = (name: string, inputs: object, op = "update"): Declarations => ({
  [name]: { ...MIXED[name], inputs: { ...MIXED[name].inputs, ...inputs }, step: { op } },
});
const reportOn = (change: Declarations) =>
  diffPreview(previewBetween(statesOf(MIXED), statesOf({ ...MIXED, ...change })));
const newTask = (inputs: object) => ({
  ...changed("task", inputs, "replace"),
  ...changed("api", { taskDefinition: UNKNOWN }),
});

const EVERYDAY: Record<string, Declarations> = {
  "a function's code": changed("worker", { code: { hash: "b" } }),
  "a function's memory and variables": changed("worker", { memorySize: 512, environment: { variables: { A: "1" } } }),
  "an image tag": newTask({ containerDefinitions: containers("2") }),
  "a service's size": changed("api", { desiredCount: 4 }),
  "a scaling target": changed("scaling", { targetTrackingScalingPolicyConfiguration: { targetValue: 70 } }),
  "a database's size and version": changed("orders", { instanceClass: "db.m7g.large", engineVersion: "17.5" }),
  "a table's capacity": changed("sessions", { readCapacity: 50 }),
  "a larger volume": changed("disk", { size: 200 }),
  "an instance's size": changed("bastion", { instanceType: "t4g.small" }),
  "a TLS policy": changed("https", { sslPolicy: "ELBSecurityPolicy-TLS13-1-2-2021-06" }),
  "a schedule": changed("nightly", { scheduleExpression: "cron(0 4 * * ? *)" }),
  "a registry's clean-up policy": changed("cleanUp", { policy: keepImages(30) }, "replace"),
  "a queue's redrive policy": changed("jobs", { redrivePolicy: '{"maxReceiveCount":5}' }),
  "a subscription's filter policy": changed("alerts", { filterPolicy: '{"level":["error","warning"]}' }),
  "a record's routing policy": changed("dns", { weightedRoutingPolicies: [{ weight: 50 }] }),
  "an alarm's threshold": changed("alarm", { threshold: 9 }),
  "a removed subscription": { alerts: undefined },
  "a new table and queue": { carts: declare("dynamodb.Table", {}), mail: declare("sqs.Queue", { name: "mail" }) },
  "a static page": changed("page", { source: { hash: "b" } }),
  "a Kubernetes deployment": changed("thumbnails", { spec: { replicas: 3 } }),
  "a CDN's cache time": changed("distribution", {
    defaultCacheBehavior: { ...MIXED.distribution.inputs.defaultCacheBehavior, defaultTtl: 60, compress: true },
  }),
};

const DANGEROUS: [string, Declarations, string][] = [
  [
    "a deleted database",
    { orders: undefined },
    '! Database "orders" (rds.Instance) is deleted with all that it holds.',
  ],
  [
    "a replaced table",
    changed("sessions", { hashKey: "user" }, "replace"),
    '! Table "sessions" (dynamodb.Table) is replaced',
  ],
  ["a removed alarm", { alarm: undefined }, '! Alarm "alarm" (cloudwatch.MetricAlarm) is deleted'],
  ["a deleted queue", { jobs: undefined }, '! Queue "jobs" (sqs.Queue) is deleted'],
  [
    "a deleted volume claim",
    { scratch: undefined },
    '! Store "scratch" ("kubernetes:core/v1:PersistentVolumeClaim") is deleted',
  ],
  [
    "a new expiry",
    { lifecycle: lifecycle({ status: "Enabled", expiration: { days: 1 } }) },
    '! Files in bucket "media" are now deleted after 1 day.',
  ],
  [
    "a moved folder",
    { grants: grants(allow("s3:PutObject", OWN.replace("users", "u"))) },
    "! Users lose the files that they have stored",
  ],
  [
    "a CDN that opens users' folders, beside a deleted database",
    { ...cdn({ "/users/*": "open", "*": "signed" }), orders: undefined },
    `+ Anyone on the internet can now download every user's files under "users/" in bucket "media", through CloudFront.`,
  ],
  [
    "a public bucket",
    { bucketPolicy: bucketPolicy(DENY_HTTP, allow("s3:GetObject", `${BUCKET}/*`, { Principal: "*" })) },
    '+ Anyone can now download all files in bucket "media".',
  ],
  [
    "a task that takes the administrator's role",
    newTask({ taskRoleArn: roleArn("admin") }),
    '+ ecs.TaskDefinition "task" can now act as role "admin", its "taskRoleArn".',
  ],
  [
    "a CI role that any repository may assume",
    { ci: roleFor("ci", github(), DEPLOYING) },
    "+ Tokens no longer need the subject",
  ],
];

test.each(Object.entries(EVERYDAY))("%s passes the check", (_, change) => {
  const { safe, findings } = reportOn(change);
  expect(findings.filter(({ kind }) => kind !== "note")).toEqual([]);
  expect(safe).toBe(true);
});

test.each(DANGEROUS)("%s fails the check, and comes first among everyday changes", (_, change, words) => {
  const report = reportOn({ ...Object.assign({}, ...Object.values(EVERYDAY)), ...change });
  expect(renderText(report).split("\n")[3]).toContain(words);
  expect(report.safe).toBe(false);
});

test("the verdict claims only what was examined, and each other deletion or replacement is named", () => {
  const report = reportOn({
    nightly: undefined,
    ...changed("bastion", { ami: "ami-2" }, "replace"),
    ...changed("api", { desiredCount: 3 }),
  });
  expect(renderText(report)).toBe(`Safe as far as examined. Not examined: 3 changed resources (2 deleted or replaced).

Also
  * Not examined: ec2.Instance "bastion" is replaced.
  * Not examined: cloudwatch.EventRule "nightly" is deleted.
  * Not examined: 1 changed resource of the type "aws:ecs/service:Service".`);
  expect(report.notExamined).toContainEqual({
    urn: "urn:pulumi:test::app::aws:ec2/instance:Instance::bastion",
    type: "aws:ec2/instance:Instance",
    op: "replace",
  });
});

test.each(Object.keys(MIXED))("deleting %s never goes unmentioned", (name) => {
  expect(reportOn({ [name]: undefined }).findings).not.toEqual([]);
});

test("the pack leaves CI roles, service accounts and ordinary buckets alone", () => {
  expect(violationsIn(statesOf(MIXED))).toEqual([]);
  const beforeItsProvider = {
    ...changed("ci", { assumeRolePolicy: UNKNOWN }).ci,
    from: { assumeRolePolicy: ["github"] },
  };
  expect(violationsIn(statesOf({ ...MIXED, ci: beforeItsProvider }))).toEqual([]);
});

test.each<[string, Declarations, string]>([
  [
    "a CI role that is open to every repository",
    { ci: roleFor("ci", github("repo:*"), DEPLOYING) },
    "no-wildcard-actions on ci",
  ],
  ["a public artefact bucket", changed("artefacts", { acl: "public-read" }), "no-public-access on artefacts"],
  [
    "an artefact bucket that gains CORS",
    changed("artefacts", { corsRules: [{ allowedMethods: ["GET"] }] }),
    "tls-only on artefacts",
  ],
])("the pack still fails %s", (_, change, violation) => {
  expect(violationsIn(statesOf({ ...MIXED, ...change }))).toContainEqual(expect.stringContaining(violation));
});
