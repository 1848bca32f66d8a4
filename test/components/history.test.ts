// What the guard remembers of earlier deploys, and how it finds a component in the state.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { BrowserUploads } from "../../components";
import { keyArn } from "../support/every-option";
import { isAllowed } from "../support/iam";
import { MockStack, stackAfter } from "../support/mock-stack";
import { ACCOUNT, BASE, IDENTITY, runProgram } from "../support/mocks";
import { BUCKET, HOSTED, identity, kind, MOVED, OTHER, SHARED, SIGNER, staff } from "./change-settings";

describe("an entry", () => {
  test("covers no other change, and the line to paste keeps those that are given", async () => {
    const stack = await stackAfter({});
    const [expiry] = (await stack.preview({ expireAfterDays: 30 })).entries;
    expect((await stack.preview({ expireAfterDays: 7, acceptChanges: [expiry] })).entries).toEqual([
      "expireAfterDays in users/: never -> 7 days",
    ]);
    const { entries, message } = await stack.preview({ expireAfterDays: 30, malwareScan: {}, acceptChanges: [expiry] });
    expect(entries).toEqual([expiry, "malwareScan: off -> on"]);
    expect(message).not.toContain("days old");
  });

  test("that is left in the settings does not cover the same change when it is made again", async () => {
    const acceptChanges = ["expireAfterDays in users/: never -> 30 days"];
    const stack = await stackAfter({});
    await stack.up({ expireAfterDays: 30, acceptChanges });
    await stack.up({ acceptChanges });
    expect((await stack.preview({ expireAfterDays: 30, acceptChanges })).entries).toEqual([`${acceptChanges[0]} (2)`]);
  });

  test("for a long list of subjects is short, and still tells two lists apart", async () => {
    const listing = (count) => staff(identity({ subjects: Array.from({ length: count }, (_, n) => `auth0|${n}`) }));
    const stack = await stackAfter({});
    const [[first], [second]] = [
      (await stack.preview(listing(30))).entries,
      (await stack.preview(listing(31))).entries,
    ];
    expect([first.length < 150, first === second]).toEqual([true, false]);
  });
});

describe("files that no setting names any more", () => {
  test.each([
    [
      "a stranger's folder",
      { ...MOVED, ...staff({ prefix: "users/{sub}/", ...identity({ issuer: OTHER }) }) },
      /^issuer: /,
    ],
    ["a shared folder", { ...MOVED, ...kind("users/", { sharedPrefix: true }) }, /^access: /],
    ["public", { ...MOVED, cdn: { publicPrefix: "users/" } }, /^cdn.publicPrefix: /],
    [
      "a folder that expires",
      { ...MOVED, ...kind("users/{sub}/", { expireAfterDays: 7 }) },
      /^expireAfterDays in users/,
    ],
  ])("cannot become %s unseen", async (_, args, entry) => {
    const stack = await stackAfter({}, MOVED, MOVED);
    expect((await stack.preview(args)).entries).toEqual([expect.stringMatching(entry)]);
  });

  test("can go back to their owners", async () => {
    const stack = await stackAfter({}, MOVED);
    expect((await stack.preview({ ...MOVED, ...kind("users/{sub}/") })).message).toBe("");
  });

  test("include the versions that the bucket kept after versioning was removed", async () => {
    const stack = await stackAfter({ versioning: {} }, {});
    expect((await stack.preview({ versioning: { keepDays: 30 } })).entries).toHaveLength(1);
  });
});

describe("earlier keys", () => {
  const decryptsIn = (documents: any[], arn: string) =>
    isAllowed(
      documents.flatMap((it) => it.Statement),
      {
        action: "kms:Decrypt",
        resource: arn,
        context: {
          "kms:ViaService": "s3.eu-west-1.amazonaws.com",
          "kms:EncryptionContext:aws:s3:arn": `arn:aws:s3:::${BUCKET}`,
        },
      },
    );
  const policiesOf = ({ all }) => all("Policy").map(({ inputs }) => JSON.parse(inputs.policy));

  test.each([
    ["a role", {}, policiesOf],
    ["a Lambda signer", SIGNER, policiesOf],
    ["a self-hosted signer", HOSTED, ({ outputs }) => [JSON.parse(outputs.signerPolicy)]],
    ["the back end", {}, ({ outputs }) => [JSON.parse(outputs.backendPolicy)]],
  ])("stay open to %s with no setting, and no other key does", async (_, args, documentsOf) => {
    const stack = await stackAfter(
      { kms: { previousKeyArns: [keyArn("listed")] } },
      { kms: { keyArn: keyArn("theirs") } },
    );
    for (const kms of [undefined, undefined, { keyArn: keyArn("third") }]) {
      const documents = documentsOf(await stack.up({ ...args, kms }));
      const opened = ["media", "listed", "theirs", "never"].map((id) => decryptsIn(documents, keyArn(id)));
      expect(opened).toEqual([true, true, true, false]);
    }
  });

  test("leave the role's main policy only once its policy for keys is attached", async () => {
    const { only } = await (await stackAfter({ kms: {} }, {})).up({ kms: { keyArn: keyArn("k") } });
    expect(only("Policy", "media").dependencies).toContain(only("RolePolicyAttachment", "media_key").urn);
  });

  test("do not follow the stack to another bucket", async () => {
    const { outputs } = await (await stackAfter({ kms: {} })).force({ bucketName: "next" });
    expect(outputs.backendPolicy).not.toContain("kms:");
  });
});

test("removing bucketName keeps the bucket, even where the name looks like the provider's", async () => {
  for (const bucketName of ["chosen", "media-abcdef0", `media-${ACCOUNT}-eu-west-1-an`]) {
    const stack = await stackAfter({ bucketName }, {});
    expect((await stack.up({})).only("Bucket").inputs.bucket).toBe(bucketName);
  }
  expect((await (await stackAfter({})).up({})).only("Bucket").inputs.bucket).toBeUndefined();
});

test.each([/Lifecycle|BucketPolicy|Distribution/, /BucketPolicy|Distribution/, /Lifecycle/])(
  "a first deploy that stopped before %s is resumed with no entry",
  async (missing) => {
    const args = { expireAfterDays: 7, malwareScan: {}, ...kind("a/{sub}/"), cdn: { publicPrefix: "a/" } };
    const { state } = await stackAfter(args);
    const written = state.filter(({ type }) => !missing.test(type));
    const stack = new MockStack(
      written.map((it) => (it.type.endsWith("BrowserUploads") ? { ...it, outputs: {} } : it)),
    );
    expect((await stack.preview(args)).message).toBe("");
  },
);

test("neither a refusal nor the history names a subject", async () => {
  const admitting = (...subjects) => ({ ...SHARED, ...identity({ subjects }) });
  const stack = await stackAfter(admitting("first-person"));
  const { message } = await stack.preview(admitting("first-person", "second-person"));
  const histories = stack.state.flatMap(({ outputs }) => outputs.history ?? []);
  expect([message.includes("2 listed subjects"), histories.length]).toEqual([true, 1]);
  expect(JSON.stringify([message, histories])).not.toContain("-person");
});

test("a preview that lacks a new client ID still refuses, and secrets are compared as their values", async () => {
  const stack = new MockStack();
  await stack.up(() => new BrowserUploads("media", { ...BASE, prefix: pulumi.secret("users/{sub}/") }));
  const { entries } = await stack.preview(
    () => {
      const audiences = [new aws.cognito.UserPoolClient("app", { userPoolId: "p" }).id];
      return new BrowserUploads("media", { ...BASE, ...MOVED, identity: { ...IDENTITY, audiences } });
    },
    { preview: true },
  );
  expect(entries).toEqual(["prefix: users/{sub}/ -> files/{sub}/"]);
});

test.each([
  [
    "its own alias",
    (args) =>
      new BrowserUploads("renamed", args, {
        aliases: [{ name: "media" }],
        parent: new pulumi.ComponentResource("my:app:App", "app"),
      }),
  ],
  [
    "its parent's",
    (args) =>
      new BrowserUploads("media", args, {
        parent: new pulumi.ComponentResource("my:app:Next", "app", {}, { aliases: [{ type: "my:app:App" }] }),
      }),
  ],
])("a component is followed through %s", async (_, declare) => {
  const stack = new MockStack();
  await stack.up(
    () => new BrowserUploads("media", BASE, { parent: new pulumi.ComponentResource("my:app:App", "app") }),
  );
  expect((await stack.preview(() => declare(BASE))).message).toBe("");
  expect((await stack.preview(() => declare({ ...BASE, expireAfterDays: 1 }))).entries).toHaveLength(1);
});

test("a component that is renamed with no alias is refused, and one that is added before a late one is not", async () => {
  const stack = await stackAfter({});
  const { entries, message, created } = await stack.preview(() => new BrowserUploads("files", BASE));
  expect([entries, created]).toEqual([[`component: media with ${BUCKET} -> files`], []]);
  const aliases = JSON.parse(/aliases: (\[.*\])/.exec(message)[1]);
  expect((await stack.preview(() => new BrowserUploads("files", BASE, { aliases }))).message).toBe("");

  const adding = await stack.preview(async () => {
    new BrowserUploads("files", BASE);
    await new Promise((wake) => setTimeout(wake, 200));
    return new BrowserUploads("media", BASE);
  });
  expect([adding.message, adding.all("Bucket").length]).toEqual(["", 2]);
});

test("a statement that the user's transform adds to the role is not taken for a folder", async () => {
  const added = { Effect: "Allow", Action: "s3:GetObject", Resource: "arn:aws:s3:::assets/fonts/*" };
  const widen = ({ type, props, opts }) => {
    if (type !== "aws:iam/policy:Policy") return undefined;
    const policy = pulumi
      .jsonParse(props.policy)
      .apply((it) => JSON.stringify({ ...it, Statement: [...it.Statement, added] }));
    return { props: { ...props, policy }, opts };
  };
  const program = () => new BrowserUploads("media", BASE, { transformations: [widen] });
  const stack = new MockStack();
  expect((await stack.up(program)).document("Policy").Statement).toContainEqual(added);
  expect((await stack.preview(program)).message).toBe("");
});

test("each of two components is compared with its own past", async () => {
  const both = (second) => () => {
    new BrowserUploads("first", { ...BASE, expireAfterDays: 7 });
    return new BrowserUploads("second", { ...BASE, ...second });
  };
  const stack = new MockStack();
  await stack.up(both(MOVED));
  expect((await stack.preview(both(MOVED))).message).toBe("");
  expect((await stack.preview(both({ ...MOVED, expireAfterDays: 7 }))).message).toMatch(
    /^BrowserUploads "second" refuses/,
  );
});

/** A run on an engine that fails this many reads of the state. */
function runFailing(reads: number) {
  let left = reads;
  return runProgram(() => {
    const monitor = pulumi.runtime.getMonitor() as any;
    const invoke = monitor.invoke.bind(monitor);
    monitor.invoke = (request, answer) =>
      request.getTok().startsWith("pulumi:") && left-- > 0
        ? answer(new Error("the backend is down"))
        : invoke(request, answer);
    // As on the engine, where the monitor holds no mocks.
    const { settings } = require("@pulumi/pulumi/runtime/state").getStore();
    settings.monitor = new Proxy(monitor, { has: (target, key) => key !== "mocks" && key in target });
    return new BrowserUploads("media", BASE);
  });
}

test("a read of the state that meets the engine's own write is tried again", async () => {
  const { message, all } = await runFailing(2);
  expect([message, all("Bucket").length]).toEqual(["", 1]);
});

test("on a real engine, a state that cannot be read stops the component", async () => {
  const { message, created } = await runFailing(Infinity);
  expect(message).toMatch(/could not read this stack's state.*the backend is down/);
  expect(created).toEqual([]);
});
