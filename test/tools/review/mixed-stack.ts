// An app's whole stack: uploads beside a database, a container service, a CI role and a Kubernetes service account.
import { allow, BUCKET, cdn, type Declarations, declare, policy, stackWith, trust } from "./support";

const ACCOUNT = "123456789012";
const GITHUB = "token.actions.githubusercontent.com";
const EKS = "oidc.eks.eu-west-1.amazonaws.com/id/0123";
export const roleArn = (name: string) => `arn:aws:iam::${ACCOUNT}:role/${name}`;

export const roleFor = (name: string, entry: object, ...statements: object[]) =>
  declare(
    "iam.Role",
    { name, assumeRolePolicy: policy(entry), inlinePolicies: [{ name, policy: policy(...statements) }] },
    { outputs: { arn: roleArn(name) } },
  );
export const service = (name: string) => ({
  Effect: "Allow",
  Principal: { Service: `${name}.amazonaws.com` },
  Action: "sts:AssumeRole",
});
export const github = (subject?: string) =>
  trust(
    {
      StringEquals: { [`${GITHUB}:aud`]: "sts.amazonaws.com" },
      ...(subject && { StringLike: { [`${GITHUB}:sub`]: subject } }),
    },
    GITHUB,
  );
export const keepImages = (countNumber: number) =>
  JSON.stringify({
    rules: [{ rulePriority: 1, selection: { tagStatus: "any", countNumber }, action: { type: "expire" } }],
  });
export const containers = (tag: string, more = {}) => JSON.stringify([{ name: "api", image: `api:${tag}`, ...more }]);
export const DEPLOYING = allow("s3:*", ["arn:aws:s3:::artefacts", "arn:aws:s3:::artefacts/*"]);

export const MIXED: Declarations = stackWith({
  ...cdn({ "/avatars/*": "open", "*": "signed" }),
  artefacts: declare("s3.Bucket", { bucket: "artefacts" }),
  github: declare("iam.OpenIdConnectProvider", { url: `https://${GITHUB}`, clientIdLists: ["sts.amazonaws.com"] }),
  ci: roleFor("ci", github("repo:acme@1/app@2:*"), DEPLOYING),
  pod: roleFor(
    "pod",
    trust({ StringEquals: { [`${EKS}:sub`]: "system:serviceaccount:jobs:thumbnails" } }, EKS),
    allow(["s3:Get*", "s3:PutObject"], `${BUCKET}/*`),
  ),
  admin: roleFor("admin", service("ecs-tasks"), allow("*", "*")),
  taskRole: roleFor("task", service("ecs-tasks"), allow("sqs:SendMessage", `arn:aws:sqs:eu-west-1:${ACCOUNT}:jobs`)),
  workerRole: roleFor("worker", service("lambda"), allow("s3:GetObject", `${BUCKET}/*`)),
  orders: declare("rds.Instance", { instanceClass: "db.t4g.small", allocatedStorage: 20, engineVersion: "17.4" }),
  sessions: declare("dynamodb.Table", { name: "sessions", hashKey: "id", readCapacity: 5 }),
  cache: declare("elasticache.ReplicationGroup", { nodeType: "cache.t4g.micro" }),
  disk: declare("ebs.Volume", { size: 100, availabilityZone: "eu-west-1a" }),
  jobs: declare("sqs.Queue", { name: "jobs", visibilityTimeoutSeconds: 30, redrivePolicy: '{"maxReceiveCount":3}' }),
  alerts: declare("sns.TopicSubscription", { protocol: "https", filterPolicy: '{"level":["error"]}' }),
  images: declare("ecr.Repository", { name: "api" }),
  cleanUp: declare("ecr.LifecyclePolicy", { repository: "api", policy: keepImages(10) }),
  task: declare("ecs.TaskDefinition", { taskRoleArn: roleArn("task"), containerDefinitions: containers("1") }),
  api: declare("ecs.Service", { desiredCount: 2, taskDefinition: "api:1" }),
  scaling: declare("appautoscaling.Policy", { targetTrackingScalingPolicyConfiguration: { targetValue: 60 } }),
  https: declare("lb.Listener", { port: 443, sslPolicy: "ELBSecurityPolicy-2016-08" }),
  bastion: declare("ec2.Instance", { instanceType: "t4g.nano", ami: "ami-1" }),
  worker: declare("lambda.Function", { name: "worker", role: roleArn("worker"), code: { hash: "a" }, memorySize: 256 }),
  nightly: declare("cloudwatch.EventRule", { name: "nightly", scheduleExpression: "cron(0 2 * * ? *)" }),
  logs: declare("cloudwatch.LogGroup", { name: "api", retentionInDays: 14 }),
  alarm: declare("cloudwatch.MetricAlarm", { threshold: 5 }),
  dns: declare("route53.Record", { name: "app", ttl: 300, weightedRoutingPolicies: [{ weight: 100 }] }),
  page: declare("s3.BucketObject", { bucket: "artefacts", key: "index.html", source: { hash: "a" } }),
  thumbnails: declare("kubernetes:apps/v1:Deployment", { spec: { replicas: 2 } }),
  scratch: declare("kubernetes:core/v1:PersistentVolumeClaim", { spec: { storage: "10Gi" } }),
});
