// What the diff makes of each of the component's options, under Pulumi's mocks.
import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { ACCOUNT, IDENTITY, runUploads } from "../../support/mocks";
import { linesOf, previewBetween } from "./support";

const { publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const publicKeyPem = publicKey.export({ type: "spki", format: "pem" });
const [KEY_1, KEY_2] = ["1", "2"].map(
  (n) => `arn:aws:kms:eu-west-1:${ACCOUNT}:key/${n.repeat(8)}-1111-1111-1111-111111111111`,
);
const additionalRoles = {
  staff: { identity: { ...IDENTITY, subjects: ["auth0|1001"] }, prefix: "users/", permissions: ["read"] },
};
const OWN_FILES = 'their own files under "users/{sub}/"';

/** With the names and ARNs that the mocks hand back, so that references resolve as they do after a deploy. */
async function statesFor(args: object) {
  const { resources, error } = await runUploads(args);
  if (error) throw error;
  return resources.map(({ urn, type, kind, name, inputs, retained }) => {
    const outputs = {
      name: `${name}-1a2b3c4`,
      bucket: `${name}-1a2b3c4`,
      arn: kind === "Policy" ? `arn:aws:iam::${ACCOUNT}:policy/${name}` : undefined,
    };
    const newState = {
      urn,
      type,
      inputs,
      retainOnDelete: retained,
      outputs: /^(Bucket|Role|Policy|Function)$/.test(kind) ? outputs : {},
    };
    return { ...newState, step: { newState } };
  });
}

test.each<[string, object, object, string[]]>([
  [
    "kms",
    {},
    { kms: { keyArn: KEY_1 } },
    [`gained: Any signed-in user can now encrypt and decrypt with "${KEY_1}"`, "note: New files in bucket"],
  ],
  [
    "another key",
    { kms: { keyArn: KEY_1 } },
    { kms: { keyArn: KEY_2 } },
    [
      "loses the right to decrypt",
      "can now encrypt and decrypt",
      "can no longer encrypt and decrypt",
      "note: New files",
    ],
  ],
  [
    "another key, with previousKeyArns",
    { kms: { keyArn: KEY_1 } },
    { kms: { keyArn: KEY_2, previousKeyArns: [KEY_1] } },
    ["can now encrypt and decrypt", "can no longer encrypt with", "note: New files"],
  ],
  ["versioning", {}, { versioning: { keepDays: 9 } }, ["risk: Old versions in bucket", "now keeps old versions"]],
  ["expireAfterDays", {}, { expireAfterDays: 9 }, ['under "users/" are now deleted after 9 days']],
  [
    "preventOverwrite",
    {},
    { preventOverwrite: true },
    ['lost: Bucket "media-1a2b3c4" now stops role "media-1a2b3c4" from overwriting'],
  ],
  ["preventOverwrite off", { preventOverwrite: true }, {}, ['gained: Bucket "media-1a2b3c4" no longer stops']],
  ["accelerate", {}, { accelerate: true }, ["now takes uploads through Transfer Acceleration"]],
  ["accessLogs", {}, { accessLogs: { bucketName: "logs" } }, ['are now logged to bucket "logs"']],
  [
    "events",
    {},
    { events: { functionArn: `arn:aws:lambda:eu-west-1:${ACCOUNT}:function:scan` } },
    ['gained: The service "s3.amazonaws.com" can now call function', "is now told the names of files"],
  ],
  [
    "cdn",
    {},
    { cdn: { publicPrefix: "avatars/" } },
    [
      '"cloudfront.amazonaws.com" can now download all files under "avatars/"',
      "gained: Anyone on the internet can now download",
    ],
  ],
  [
    "a cdn that closes its public prefix",
    { cdn: { publicKeyPem, publicPrefix: "avatars/" } },
    { cdn: { publicKeyPem } },
    ['lost: Anyone on the internet can no longer download through CloudFront the files that match "/avatars/*"'],
  ],
  [
    "a role removed, with the denials that name it",
    { additionalRoles, preventOverwrite: true },
    { preventOverwrite: true },
    [`lost: Signed-in users with the subject "auth0|1001" can no longer download every user's files`, "lost: Users of"],
  ],
  [
    "extraBucketPolicy",
    {},
    {
      extraBucketPolicy: JSON.stringify({
        Statement: {
          Effect: "Allow",
          Principal: { AWS: "111122223333" },
          Action: "s3:GetObject",
          Resource: "{bucketArn}/*",
        },
      }),
    },
    ['gained: Account "111122223333" can now download all files'],
  ],
  [
    "subjects",
    {},
    { identity: { ...IDENTITY, subjects: ["a"] } },
    ['no longer assume role "media-1a2b3c4", unless their subject is "a"'],
  ],
  [
    "requiredTags off",
    { identity: { ...IDENTITY, requiredTags: { a: "b" } } },
    {},
    ['even when their tag "a" is not "b"'],
  ],
  [
    "a looser signer",
    { signer: { maxFileBytes: 1024, contentTypes: ["image/png"] } },
    {
      signer: { maxFileBytes: 2048, contentTypes: ["image/*"], urlSeconds: 3600 },
      permissions: ["write", "read", "delete"],
    },
    [
      `gained: Any signed-in user can now delete ${OWN_FILES}, through the signer.`,
      "gained: The signer itself can now delete",
      "gained: The signer now takes files of up to 2 KiB, not 1 KiB.",
      "gained: The signer's URLs now last 3600 seconds, not 900.",
      'gained: The signer now takes files of the type "image/*".',
    ],
  ],
  [
    "a self-hosted signer",
    { identity: undefined, signer: { selfHosted: true, maxFileBytes: 1024 } },
    { identity: undefined, signer: { selfHosted: true, maxFileBytes: 2048 }, permissions: ["write", "read", "delete"] },
    [`gained: Any signed-in user can now delete ${OWN_FILES}, through the signer.`, "up to 2 KiB, not 1 KiB"],
  ],
  [
    "a signer that admits another audience",
    { signer: {} },
    { signer: { contentTypes: ["image/png"] }, identity: { ...IDENTITY, audiences: ["client", "cli"] } },
    [
      'with the audience "cli" can now use the signer.',
      'lost: The signer now takes only files of the type "image/png".',
    ],
  ],
])("%s", async (_, before, after, expected) => {
  const lines = linesOf(previewBetween(await statesFor(before), await statesFor(after)));
  // The mocks show a fresh ticket secret each time, which the engine ignores.
  expect(lines.filter((line) => !line.includes("aws:ssm"))).toEqual(
    expected.map((words) => expect.stringContaining(words)),
  );
});
