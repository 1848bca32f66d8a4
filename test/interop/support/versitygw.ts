import { randomBytes } from "node:crypto";
import { mkdirSync } from "node:fs";
import path from "node:path";
import { IAM } from "@aws-sdk/client-iam";
import { S3 } from "@aws-sdk/client-s3";
import { type Credentials, forgetUserAws } from "../../../tools/sandbox/aws";
import { runUploads } from "../../support/mocks";
import { versitygwPath } from "./install";
import { freePort, type Programs } from "./program";
import { usePrograms } from "./use-programs";

const REGION = "eu-west-1";
/** As on AWS, IAM requests are signed for this region. */
const IAM_REGION = "us-east-1";

async function start(programs: Programs) {
  forgetUserAws();
  const executable = await versitygwPath();
  const root = { accessKeyId: "root", secretAccessKey: randomBytes(20).toString("hex") };
  const iamSocket = path.join(programs.folder, "iam.sock");
  const folder = (name: string) => mkdirSync(path.join(programs.folder, name), { recursive: true }) as string;

  async function serve(...args: string[]): Promise<string> {
    const address = `127.0.0.1:${await freePort()}`;
    const common = ["--port", address, "--access", root.accessKeyId, "--secret", root.secretAccessKey];
    await programs
      .start(executable, [...common, "--health", "/health", "--keep-alive", "--quiet", ...args])
      .untilServing(`http://${address}/health`);
    return `http://${address}`;
  }

  // With the last flag it never calls an issuer.
  const iamFlags = ["--dir", folder("iam"), "--private-ports", iamSocket, "--disable-oidc-thumbprint-autofetch"];
  const iamUrl = await serve("iam", ...iamFlags);
  const url = await serve("--region", REGION, "--iam-standalone-endpoint", iamSocket, "posix", folder("buckets"));
  const s3As = (keys: Credentials) =>
    new S3({ region: REGION, endpoint: url, credentials: { ...keys }, forcePathStyle: true });
  const s3 = s3As(root);
  const iam = new IAM({ region: IAM_REGION, endpoint: iamUrl, credentials: { ...root } });

  return {
    url,
    root,
    s3,
    s3As,
    iam,

    /** Runs the component under mocks, and makes its bucket here, with the CORS rules that it generated. */
    async deploy(args: object) {
      const Bucket = `uploads-${randomBytes(4).toString("hex")}`;
      const run = await runUploads({ bucketName: Bucket, ...args }, { region: REGION });
      if (run.error) throw run.error;
      const CORSRules = run.only("BucketCorsConfiguration").inputs.corsRules.map((rule) => ({
        AllowedOrigins: rule.allowedOrigins,
        AllowedMethods: rule.allowedMethods,
        AllowedHeaders: rule.allowedHeaders,
        ExposeHeaders: rule.exposeHeaders,
        MaxAgeSeconds: rule.maxAgeSeconds,
      }));
      await s3.createBucket({ Bucket });
      await s3.putBucketCors({ Bucket, CORSConfiguration: { CORSRules } });
      return run;
    },

    /** The key of a new IAM user who holds this policy. */
    async userWith(PolicyDocument: string, UserName = `user-${randomBytes(4).toString("hex")}`): Promise<Credentials> {
      await iam.createUser({ UserName });
      await iam.putUserPolicy({ UserName, PolicyName: "uploads", PolicyDocument });
      const { AccessKey } = await iam.createAccessKey({ UserName });
      return { accessKeyId: `${AccessKey?.AccessKeyId}`, secretAccessKey: `${AccessKey?.SecretAccessKey}` };
    },
  };
}

/** versitygw's S3 gateway and its IAM service. */
export const useVersitygw = () => usePrograms(start);
