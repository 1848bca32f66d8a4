// A short walk: the changes that are easiest to get wrong, and then seeded ones. `npm run test:walk` takes a long one.
import { beforeAll, expect, test } from "vitest";
import { browserUploadsSchema } from "../../../components/schema";
import { useSandbox } from "../../support/sandbox";
import { optionsIn } from "../../walk/options";
import { formatStep, parseRoute } from "../../walk/route";
import { Walk } from "../../walk/walk";

const SEED = 2;
const RANDOM_STEPS = 3;

const sandbox = useSandbox();
let walk: Walk;

beforeAll(async () => {
  walk = await Walk.begin(sandbox, SEED);
});

test("the walk can change every argument", () => {
  const surroundings: any = { theirs: {}, identity: sandbox.signIn.identity };
  const values = Object.values(optionsIn(surroundings, {})).flatMap(Object.values);
  expect(new Set([...values.flatMap(Object.keys), "acceptChanges"])).toEqual(
    new Set(Object.keys(browserUploadsSchema.shape)),
  );
});

test.each([
  "kms=own,forceDestroy=on,expireAfterDays=year,cdn=both,events=alias",
  "kms=theirs,additionalRoles=all",
  "kms=off,cdn=public,kinds=both",
  "malwareScan=on,cdn=signed,versioning=month",
  "prefix=files,malwareScan=lenient",
])("the rule holds through %s", async (step) => {
  expect(await walk.take(parseRoute(step, walk.menu)[0])).toEqual([]);
});

test("the walk notices a key that is going, a rule that reaches too far and a policy that shows too much", async () => {
  const { kms, s3 } = sandbox.aws;
  const { bucket: Bucket, keyArn: KeyId } = walk.files.find((file) => file.keyArn);
  const { Policy } = await s3.getBucketPolicy({ Bucket });
  const { Rules } = await s3.getBucketLifecycleConfiguration({ Bucket });
  const write = async (statements, rules) => {
    const policy = JSON.parse(Policy);
    await s3.putBucketPolicy({
      Bucket,
      Policy: JSON.stringify({ ...policy, Statement: [...policy.Statement, ...statements] }),
    });
    await s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules: [...Rules, ...rules] } });
  };
  const Principal = { AWS: walk.deployed.outputs.clientConfig.roleArn };
  await kms.disableKey({ KeyId });
  await write(
    [{ Effect: "Allow", Principal, Action: "s3:GetObject", Resource: `arn:aws:s3:::${Bucket}/*` }],
    [{ ID: "all", Status: "Enabled", Filter: {}, Expiration: { Days: 400 } }],
  );
  const noticed = new Set((await walk.breaches()).map((it) => it.invariant));
  await kms.enableKey({ KeyId });
  await write([], []);
  expect(noticed).toEqual(new Set(["key", "readable", "expiry", "private"]));
});

test.each(Array.from({ length: RANDOM_STEPS }, (_, index) => index + 1))(
  "the rule holds through seeded step %i",
  async () => {
    const step = walk.randomStep();
    expect(await walk.take(step), formatStep(step)).toEqual([]);
  },
);
