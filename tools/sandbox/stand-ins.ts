// Made-up outputs for resources that nothing creates. They have the form of real ones, and are the same on every run.
import { createHash } from "node:crypto";

type Properties = Record<string, unknown>;

export interface Place {
  region: string;
  accountId: string;
}

interface Made extends Place {
  /** The name that the program gave, or else one such as Pulumi generates. */
  name: string;
  /** 64 hexadecimal digits. */
  hex: string;
  inputs: Properties;
  /** An ARN in the resource's region. */
  arn(service: string, resource: string): string;
}

const uuid = (hex: string): string => hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
const cloudfrontId = (hex: string): string => `E${hex.slice(0, 13).toUpperCase()}`;
const iamArn = (kind: string, { accountId, inputs, name }: Made): string =>
  `arn:aws:iam::${accountId}:${kind}${inputs.path ?? "/"}${name}`;
const arnAsId = (arn: string): Properties => ({ arn, id: arn });

function bucket({ inputs, name, region }: Made): Properties {
  const id = inputs.bucket ?? name.toLowerCase();
  return {
    id,
    bucket: id,
    arn: `arn:aws:s3:::${id}`,
    bucketDomainName: `${id}.s3.amazonaws.com`,
    bucketRegionalDomainName: `${id}.s3.${region}.amazonaws.com`,
  };
}

/** By package, module and class. */
const OUTPUTS: Record<string, (made: Made) => Properties> = {
  "aws.s3.Bucket": bucket,
  "aws.s3.BucketV2": bucket,
  "aws.iam.Role": (it) => ({ arn: iamArn("role", it) }),
  "aws.iam.User": (it) => ({ arn: iamArn("user", it) }),
  "aws.iam.Policy": (it) => arnAsId(iamArn("policy", it)),
  "aws.iam.OpenIdConnectProvider": ({ accountId, inputs }) =>
    arnAsId(`arn:aws:iam::${accountId}:oidc-provider/${String(inputs.url).replace("https://", "")}`),
  "aws.kms.Key": ({ arn, hex }) => ({ id: uuid(hex), keyId: uuid(hex), arn: arn("kms", `key/${uuid(hex)}`) }),
  "aws.sqs.Queue": ({ arn, name, region, accountId }) => {
    const url = `https://sqs.${region}.amazonaws.com/${accountId}/${name}`;
    return { id: url, url, arn: arn("sqs", name) };
  },
  "aws.sns.Topic": ({ arn, name }) => arnAsId(arn("sns", name)),
  "aws.cloudwatch.LogGroup": ({ arn, name }) => ({ arn: arn("logs", `log-group:${name}`) }),
  "aws.cloudwatch.EventRule": ({ arn, name }) => ({ arn: arn("events", `rule/${name}`) }),
  "aws.lambda.Function": ({ arn, name }) => ({ arn: arn("lambda", `function:${name}`) }),
  "aws.lambda.FunctionUrl": ({ hex, region }) => ({
    functionUrl: `https://${hex.slice(0, 32)}.lambda-url.${region}.on.aws/`,
  }),
  "aws.cloudfront.PublicKey": ({ hex }) => ({ id: cloudfrontId(hex).replace("E", "K") }),
  "aws.cloudfront.Distribution": ({ hex, accountId }) => ({
    id: cloudfrontId(hex),
    arn: `arn:aws:cloudfront::${accountId}:distribution/${cloudfrontId(hex)}`,
    domainName: `d${hex.slice(0, 13)}.cloudfront.net`,
    hostedZoneId: "Z2FDTNDATAQYW2",
  }),
  // What a program often passes on to the components.
  "aws.acm.Certificate": ({ arn, hex }) => arnAsId(arn("acm", `certificate/${uuid(hex)}`)),
  "aws.cognito.UserPool": ({ hex, region }) => {
    const id = `${region}_${hex.slice(0, 9)}`;
    return { id, endpoint: `cognito-idp.${region}.amazonaws.com/${id}` };
  },
  "auth0.index.Client": ({ hex }) => ({ clientId: hex.slice(0, 32) }),
  "random.index.RandomId": ({ hex, inputs }) => ({ hex: hex.slice(0, 2 * Number(inputs.byteLength)) }),
  "random.index.RandomString": ({ hex, inputs }) => ({ result: hex.slice(0, Number(inputs.length)) }),
  "random.index.RandomPassword": ({ hex, inputs }) => ({ result: hex.slice(0, Number(inputs.length)) }),
};

/** The resource's inputs, with an `id`, a `name` and, for AWS, an `arn`. */
export function standInOutputs(
  type: string,
  logicalName: string,
  inputs: Properties,
  { accountId, region: usualRegion }: Place,
): Properties & { id: string } {
  const [pkg, module = "", kind = ""] = type.replace(/\/.*:/, ":").split(":");
  const hex = createHash("sha256").update(`${type} ${logicalName}`).digest("hex");
  const name = typeof inputs.name === "string" ? inputs.name : `${logicalName}-${hex.slice(0, 7)}`;
  const region = typeof inputs.region === "string" ? inputs.region : usualRegion;
  const arn = (service: string, resource: string): string => `arn:aws:${service}:${region}:${accountId}:${resource}`;
  const usual = pkg === "aws" && { region, arn: arn(module, `${kind.toLowerCase()}/${name.replace(/^\//, "")}`) };
  const own = OUTPUTS[`${pkg}.${module}.${kind}`]?.({ name, hex, inputs, region, accountId, arn });
  return { name, ...usual, ...inputs, ...own, id: String(own?.id ?? name) };
}
