import { createHmac } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import fc from "fast-check";
import { expect, test } from "vitest";
import { WEB_CRYPTO } from "../../client/sign-in/sigv4";
import { encodeKey, isUsableKey } from "../../core/objects/object-key";
import { fitsInForm, SigV4 } from "../../core/signing/sigv4";

const KEY = { accessKeyId: "ASIA1", secretAccessKey: "se/cr+et", sessionToken: "to/k+en=" };
const NOW = Date.UTC(2026, 0, 2, 3, 4, 5);
const signer = new SigV4(KEY, "eu-west-1", WEB_CRYPTO);

const requests = fc
  .record({
    key: fc.string({ unit: fc.constantFrom(..."aZ /+%&=?#'(*~é日"), minLength: 1 }).filter(isUsableKey),
    value: fc.string({ unit: "grapheme" }),
    note: fc.string().map((text) => text.trim()),
  })
  .map(({ key, value, note }) => ({
    method: "PUT",
    url: `https://media.s3.test:8443/${encodeKey(key)}?uploads&a-b=1&a=${encodeURIComponent(value)}`,
    headers: { "X-Amz-Meta-Note": note, "content-type": "text/plain" },
  }));

function peer(request, signQuery: boolean) {
  const options = { service: "s3", region: "eu-west-1", datetime: "20260102T030405Z", allHeaders: true };
  return new AwsV4Signer({ ...request, ...KEY, ...options, signQuery }).sign();
}

test("headers and URLs get the signatures that aws4fetch gives them", async () => {
  const property = fc.asyncProperty(requests, async (request) => {
    const { authorization } = await signer.headers(request, NOW);
    expect(authorization).toBe((await peer(request, false)).headers.get("authorization"));
    const ours = new URL(await signer.url(request, NOW, 60));
    const theirs = (await peer({ ...request, url: `${request.url}&X-Amz-Expires=60` }, true)).url;
    expect(Object.fromEntries(ours.searchParams)).toEqual(Object.fromEntries(theirs.searchParams));
  });
  await fc.assert(property, { seed: 1 });
});

test("a form's policy pins every field and the length, and is signed with the key of its own day", async () => {
  for (const [now, day] of [
    [NOW, "20260102"],
    [NOW + 86_400_000, "20260103"],
  ] as const) {
    const form = await signer.form({ bucket: "media", fields: { key: "é" }, lengths: [1, 2] }, now, 60);
    const { policy, "x-amz-signature": signature, ...fields } = form;
    const { expiration, conditions } = JSON.parse(Buffer.from(policy, "base64").toString());
    expect(Date.parse(expiration)).toBe(now + 60_000);
    expect(conditions.filter(Array.isArray)).toEqual([["content-length-range", 1, 2]]);
    expect(Object.assign({}, ...conditions.filter((it) => !Array.isArray(it)))).toEqual({ bucket: "media", ...fields });
    const steps = [day, "eu-west-1", "s3", "aws4_request", policy];
    const expected = steps.reduce((key, step) => createHmac("sha256", key).update(step).digest(), "AWS4se/cr+et");
    expect(signature).toBe(expected.toString("hex"));
  }
});

test("only what S3 would rewrite is kept out of a form", () => {
  const values = ["a$$b", "${filename}", "$5 or $6", "${other}"];
  expect(values.map((key) => fitsInForm({ key }))).toEqual([false, false, true, true]);
});
