// Reads files as each user and the back end would, with what a deployed stack gave them.
import { randomUUID } from "node:crypto";
import type { S3 } from "@aws-sdk/client-s3";
import { createSigner } from "../../signer/index";
import { serverCredentials } from "../../tools/sandbox/server-credentials";
import { userS3 } from "../../tools/sandbox/sessions";
import type { Sandbox } from "../../tools/sandbox/start";
import { type Deployed, PEOPLE, type Person, type Reader, type StoredFile } from "./model";

/** Whether the file's own content came back. Each file begins with its key. */
type Read = (file: StoredFile) => Promise<boolean>;
export type Reads = Partial<Record<Reader, Read>>;

/** Any other failure is the walk's own, and must not pass for a refusal. */
function refused(error: Error): undefined {
  if (!/^(AccessDenied|KMS\.|NoSuch|InvalidAccessKeyId|InvalidToken)/.test(error.name)) throw error;
}

function readWith(s3: S3): Read {
  return async ({ bucket, key }) => {
    const object = await s3.getObject({ Bucket: bucket, Key: key }).catch(refused);
    return (await object?.Body.transformToString())?.startsWith(key) ?? false;
  };
}

function readThrough(signer: (request: Request) => Promise<Response>, url: string, token: string): Read {
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  return async ({ key }) => {
    const answer = await signer(
      new Request(`${url}/download`, { method: "POST", headers, body: JSON.stringify({ key }) }),
    );
    const body = await answer.text();
    return answer.ok && (await (await fetch(JSON.parse(body).url)).text()).startsWith(key);
  };
}

const serverWith = (sandbox: Sandbox, policy: string) => serverCredentials(sandbox, randomUUID(), policy);

async function signerOf(sandbox: Sandbox, { settings, outputs }: Deployed) {
  if (!settings.signer.selfHosted) {
    return { handle: fetch, url: sandbox.clientConfig(outputs.clientConfig).signer.url.replace(/\/$/, "") };
  }
  const handle = createSigner({
    config: outputs.signerConfig,
    ticketSecret: randomUUID(),
    credentials: await serverWith(sandbox, outputs.signerPolicy),
    endpoint: sandbox.endpoints.s3,
    discoveryUrl: sandbox.signIn.discoveryUrl,
    log() {},
  });
  return { handle, url: "https://app.example.com/uploads" };
}

/** Signs everyone in. Whoever cannot sign in is left out. */
export async function signIn(sandbox: Sandbox, stack: Deployed): Promise<Reads> {
  const { settings, outputs } = stack;
  const signer = settings.signer && (await signerOf(sandbox, stack));
  const tokenOf = (person: Person, { issuer }) =>
    sandbox.signIn.token({ iss: issuer, sub: PEOPLE[person].sub }, PEOPLE[person]);
  async function direct(config, token: string) {
    const s3 = await userS3(sandbox, config, token).catch(refused);
    return s3 && readWith(s3);
  }

  const reads: Reads = {};
  for (const person of ["alice", "bob"] as const) {
    const token = await tokenOf(person, settings.identity);
    reads[person] = signer ? readThrough(signer.handle, signer.url, token) : await direct(outputs.clientConfig, token);
  }
  if (settings.additionalRoles) {
    reads.staff = await direct(
      outputs.roles.staff.clientConfig,
      await tokenOf("staff", settings.additionalRoles.staff.identity),
    );
  }
  reads["the back end"] = readWith(
    sandbox.aws.with({ credentials: await serverWith(sandbox, outputs.backendPolicy) }).s3,
  );
  return reads;
}
