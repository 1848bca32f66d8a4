import type { SQS } from "@aws-sdk/client-sqs";
import type { Way } from "../program";
import { type Trial, within } from "../trial";
import { type Fact, refusal } from "./fact";
import { SMALL } from "./uploads";

const EVENT_SECONDS = 60;
const SCAN_SECONDS = 600;
const LAMBDA_ENVIRONMENT_BYTES = 4096;

/** The body of the message that holds `mark`. Those of earlier checks are discarded on the way. */
async function takeEvent(sqs: SQS, QueueUrl: string | undefined, mark: string): Promise<string> {
  for (;;) {
    const { Messages = [] } = await sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: 10, WaitTimeSeconds: 2 });
    if (Messages.length === 0) throw new Error(`No event came for the file ${mark}.`);
    for (const { ReceiptHandle } of Messages) await sqs.deleteMessage({ QueueUrl, ReceiptHandle });
    const body = Messages.find(({ Body }) => Body?.includes(mark))?.Body;
    if (body) return body;
  }
}

async function uploadAndAwaitVerdict(trial: Trial, way: Way): Promise<void> {
  await trial.doctorPasses(way);
  await trial.openPage(way);
  const file = await trial.upload(SMALL);
  const status = await trial.eventually(async () => {
    const found = await trial.inPage("ask", "scanStatus", file.key);
    if (found === "scanning") throw new Error("The scanner gave no verdict.");
    return found;
  }, SCAN_SECONDS);
  if (status !== "clean") throw new Error(`A harmless file is ${status}.`);
  await trial.eventually(() => trial.readBack(file));
}

export const FEATURE_FACTS: Fact[] = [
  {
    id: "backend",
    claim: "`backendPolicy` alone lets a worker take an event and read its file",
    async probe(trial) {
      const { deployed } = trial.setting;
      await trial.openPage("direct");
      const { key } = await trial.upload(SMALL, { key: "for-the-worker" });
      const { s3, sqs } = await trial.probeAs(deployed.backendRoleArn);
      await trial.eventually(() => takeEvent(sqs, deployed.queueUrl, "for-the-worker"), EVENT_SECONDS);
      const { Body } = await s3.getObject({ Bucket: trial.config("direct").bucket, Key: key });
      return `The event came, and the worker read ${(await Body?.transformToByteArray())?.length} bytes.`;
    },
  },
  {
    id: "lambda-environment",
    claim: "Whether Lambda's 4 KB for environment variables counts JSON's quotes and escapes",
    onlyOnAws: true,
    isOpen: true,
    async probe({ setting: { target, deployed } }) {
      // Too large by either count, so the function stays as it is. The refusal tells what Lambda measured.
      const Variables = { PROBE: '"'.repeat(100).padEnd(LAMBDA_ENVIRONMENT_BYTES, "x") };
      const update = { FunctionName: deployed.issuerFunctionName, Environment: { Variables } };
      const request = target.clients().lambda.updateFunctionConfiguration(update);
      const error = await refusal("An environment over 4 KB", request, /^InvalidParameterValueException$/);
      const json = JSON.stringify(Variables);
      const bare = Object.entries(Variables).flat().join("");
      return `For ${bare.length} bytes, or ${json.length} as JSON: ${error.replace(json, "(the JSON)")}`;
    },
  },
  {
    id: "kms",
    claim: "The key permissions suffice for uploads and downloads, both ways",
    needs: "kms",
    async probe(trial) {
      const { s3 } = trial.setting.target.clients();
      for (const way of ["direct", "signed"] as const) {
        await trial.doctorPasses(way, "upload-small", "upload-multipart", "own-read");
        await trial.openPage(way);
        const file = { Bucket: trial.config(way).bucket, Key: (await trial.upload(SMALL)).key };
        const encryption = (await s3.headObject(file)).ServerSideEncryption;
        if (encryption !== "aws:kms") throw new Error(`A file is encrypted with ${encryption}.`);
      }
      return "Files are encrypted with aws:kms, and their owners can read them.";
    },
  },
  {
    id: "deployer-key",
    claim: "The example deployer policy can create a tagged key",
    markedBy: /key's own tags/,
    needs: "kms",
    async probe(trial) {
      const { target, deployed, plan } = trial.setting;
      const { kms } = await trial.probeAs(deployed.keyMakerRoleArn);
      const key = { Description: plan.id, Tags: [{ TagKey: "app", TagValue: plan.id }] };
      const KeyId = (await trial.eventually(() => kms.createKey(key))).KeyMetadata?.KeyId;
      // Pulumi does not know of this key, so its deletion outlasts an interruption.
      const remove = (): Promise<unknown> =>
        target.clients().kms.scheduleKeyDeletion({ KeyId, PendingWindowInDays: 7 });
      await within(target.patienceSeconds, remove).catch((error) => {
        throw new Error(`The key ${KeyId} was created, but is left, so delete it. ${error}`);
      });
      return "It created a key with its tag.";
    },
  },
  {
    id: "accelerate",
    claim: "Uploads work through the Transfer Acceleration host, both ways",
    needs: "accelerate",
    onlyOnAws: true,
    async probe(trial) {
      for (const way of ["direct", "signed"] as const) {
        await trial.openPage(way);
        await trial.readBack(await trial.eventually(() => trial.upload(SMALL)));
        const hosts = await trial.inPage<string[]>("hosts");
        if (!hosts.some((host) => host.includes(".s3-accelerate."))) throw new Error(`The page called ${hosts}.`);
      }
      return "The page sent its files to the s3-accelerate host.";
    },
  },
  {
    id: "malware-scan",
    claim: "GuardDuty scans under our role, and only its verdict makes a file readable",
    markedBy: /GuardDuty scans the bucket/,
    needs: "malware-scan",
    async probe(trial) {
      await uploadAndAwaitVerdict(trial, "scannedSigned");
      await uploadAndAwaitVerdict(trial, "scanned");

      const { s3 } = await trial.probeAs(trial.setting.deployed.insiderRoleArn);
      const file = { Bucket: trial.config("scanned").bucket, Key: "unscanned" };
      // The verdict may come before the read, and then it takes another try.
      await trial.eventually(async () => {
        await s3.putObject({ ...file, Body: "unscanned" });
        await refusal("Reading a file with no verdict", s3.getObject(file));
      });
      const verdict = { Key: "GuardDutyMalwareScanStatus", Value: "NO_THREATS_FOUND" };
      await refusal("Writing a verdict", s3.putObjectTagging({ ...file, Tagging: { TagSet: [verdict] } }));
      const tagged = { ...file, Body: "tagged", Tagging: `${verdict.Key}=${verdict.Value}` };
      await refusal("An upload with a verdict", s3.putObject(tagged));
      return "A harmless file was found clean and became readable, both ways. Nobody else could write a verdict.";
    },
  },
  {
    id: "verdict-version",
    claim: "GuardDuty's verdict goes to the version that it scanned",
    markedBy: /tags the version/,
    needs: "malware-scan",
    async probe(trial) {
      const { s3 } = trial.setting.target.clients();
      const file = { Bucket: trial.config("scanned").bucket, Key: "replaced" };
      const { VersionId } = await s3.putObject({ ...file, Body: "first" });
      await s3.putObject({ ...file, Body: "second" });
      if (!VersionId) throw new Error("The scanned bucket has no versions.");
      return trial.eventually(async () => {
        const { TagSet: [verdict] = [] } = await s3.getObjectTagging({ ...file, VersionId });
        if (!verdict) throw new Error("A version that was replaced at once got no verdict.");
        return `A version that was replaced at once got its own verdict, ${verdict.Value}.`;
      }, SCAN_SECONDS);
    },
  },
  {
    id: "verdict-event",
    claim: "Whether the event of a verdict URL-encodes the file's key",
    markedBy: /URL-encodes `objectKey`/,
    needs: "malware-scan",
    isOpen: true,
    async probe(trial) {
      const { target, deployed } = trial.setting;
      await trial.openPage("scanned");
      const { key } = await trial.upload(SMALL, { key: "a b+for-the-verdict" });
      const { sqs } = target.clients();
      const event = await trial.eventually(
        () => takeEvent(sqs, deployed.verdictQueueUrl, "for-the-verdict"),
        SCAN_SECONDS,
      );
      return `The key "${key}" came as "${JSON.parse(event).detail.s3ObjectDetails.objectKey}".`;
    },
  },
];
