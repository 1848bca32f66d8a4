// The real provider signs as the example deployer here, and the emulator enforces that policy.
import { beforeAll, describe, expect, test } from "vitest";
import { matchesWildcard } from "../../core/text/wildcard";
import type { Credentials } from "../../tools/sandbox/aws";
import { serverCredentials } from "../../tools/sandbox/server-credentials";
import type { Sandbox } from "../../tools/sandbox/start";
import { allows, DEPLOYER_POLICY, ROLE_BOUNDARY } from "../support/deployer";
import { isAllowed } from "../support/iam";
import { createTheirs, type Theirs } from "../support/theirs";
import { ADOPTED_BUCKET, AS_DOCUMENTED, ROUTES } from "./routes";
import { callsMade } from "./support/calls";
import { kindOf, type Resource } from "./support/stored";
import { expectAgreement, plannedChanges, Twins, useBothSandboxes } from "./support/twins";

const sandboxes = useBothSandboxes();
const theirsIn = new Map<Sandbox, Theirs>();
const everDeployed: Resource[] = [];
let deployer: Credentials;

beforeAll(async () => {
  for (const sandbox of Object.values(sandboxes)) {
    theirsIn.set(sandbox, await createTheirs(sandbox));
    await sandbox.aws.iam.createPolicy({ PolicyName: "boundary-for-uploads", PolicyDocument: ROLE_BOUNDARY });
    await sandbox.aws.s3.createBucket({ Bucket: ADOPTED_BUCKET });
  }
  deployer = await serverCredentials(sandboxes.real, "github-deploy", DEPLOYER_POLICY);
});

describe.concurrent.each(Object.keys(ROUTES))("the stack %s", (name) => {
  const changes = Object.entries(ROUTES[name]);
  let twins: Twins;

  beforeAll(async () => {
    twins = await Twins.create(sandboxes, name, {}, deployer);
  });

  for (const [index, [title]] of changes.entries()) {
    test.sequential(`${title}: the stand-in agrees, and nothing is left to change`, async () => {
      const soFar = (theirs: Theirs) => changes.slice(0, index + 1).map(([, change]) => change(theirs));
      const deployed = await twins.up((sandbox) => Object.assign({}, AS_DOCUMENTED, ...soFar(theirsIn.get(sandbox))));
      everDeployed.push(...deployed.real.resources);
      expectAgreement(deployed);
      expect(await plannedChanges(twins.real)).toEqual([]);
    });
  }

  test.sequential("is refreshed, and destroyed with a file in it", async () => {
    await twins.real.refresh();
    const { bucketName } = await twins.real.outputs();
    await sandboxes.real.aws.s3.putObject({ Bucket: bucketName, Key: "left.txt", Body: "left" });
    expectAgreement(await twins.destroy());
  });
});

/** What the policy allows that no deploy here calls for, and why it is there. */
const UNCALLED = {
  "AWS itself checks the certificate of `cdn.domain` as the caller": [
    "acm:DescribeCertificate",
    "acm:ListCertificates",
  ],
  "Changes that these stacks do not make: a new release's signer, a new name, a first boundary": [
    "lambda:UpdateFunctionCode",
    "kms:UpdateKeyDescription",
    "iam:PutRolePermissionsBoundary",
  ],
  "Other versions of the provider may call these for the same work": [
    "cloudfront:GetDistributionConfig",
    "lambda:GetPolicy",
    "lambda:RemovePermission",
    "logs:TagLogGroup",
    "s3:PutBucketTagging",
    "ssm:GetParameters",
  ],
};

describe("after those deploys", () => {
  // The provider passes over some refusals, and the emulator does not ask for every permission that AWS does.
  test("the deployer's policy allows every call that the provider made", () => {
    const { Statement } = JSON.parse(DEPLOYER_POLICY);
    expect(callsMade(sandboxes.real, deployer).filter((call) => !isAllowed(Statement, call))).toEqual([]);
  });

  test("it allows nothing else without a reason", () => {
    const calls = callsMade(sandboxes.real, deployer);
    const uncalled = JSON.parse(DEPLOYER_POLICY).Statement.flatMap((statement) => {
      const allowed = calls.filter((call) => isAllowed([statement], call));
      return [statement.Action].flat().filter((it) => !allowed.some(({ action }) => matchesWildcard(it, action)));
    });
    expect(uncalled.sort()).toEqual(Object.values(UNCALLED).flat().sort());
  });

  test("the boundary takes nothing from the roles' own policies", () => {
    const policies = everDeployed.filter((it) => kindOf(it) === "Policy").map((it) => JSON.parse(it.outputs.policy));
    const statements = policies.flatMap((it) => it.Statement).filter((it) => it.Effect === "Allow");
    const grants = statements.flatMap(({ Action, Resource }) =>
      [Action].flat().flatMap((action) => [Resource].flat().map((arn) => [action, arn])),
    );
    expect(grants.length).toBeGreaterThan(30);
    expect(grants.filter(([action, arn]) => !allows(ROLE_BOUNDARY, action, arn))).toEqual([]);
  });
});
