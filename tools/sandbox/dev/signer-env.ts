// What a signer on the app's own server needs in order to use the sandbox.
import { randomUUID } from "node:crypto";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../../core/signer/deployment";
import type { Environment } from "../environment";
import { serverCredentials } from "../server-credentials";
import type { Sandbox } from "../start";
import type { Site } from "./deployment";
import type { State } from "./state-folder";

/** Gives the site's signer a key that holds its `signerPolicy` alone. The key stays the same when the policy changes. */
export async function signerEnvironment(sandbox: Sandbox, state: State, site: Site): Promise<Environment | undefined> {
  const { selfHosted, identity, config } = site;
  if (!selfHosted) return undefined;
  let user = state.signerUsers[site.name];
  if (user) {
    await sandbox.aws.iam.putUserPolicy({
      UserName: user.name,
      PolicyName: user.name,
      PolicyDocument: selfHosted.policy,
    });
  } else {
    const name = `signer-${randomUUID()}`;
    user = { name, ...(await serverCredentials(sandbox, name, selfHosted.policy)) };
    state.signerUsers[site.name] = user;
  }
  return {
    [SIGNER_SETTINGS_VARIABLE]: selfHosted.config,
    [TICKET_SECRET_VARIABLE]: state.ticketSecret,
    ...(identity && { DROPBUCKET_DISCOVERY_URL: sandbox.signIn.discoveryUrlOf(identity.issuer) }),
    AWS_ACCESS_KEY_ID: user.accessKeyId,
    AWS_SECRET_ACCESS_KEY: user.secretAccessKey,
    AWS_REGION: config.region,
    AWS_ENDPOINT_URL_S3: sandbox.endpoints.s3,
  };
}

/** Lines that a shell, dotenv and `node --env-file` read alike. They share no escape, but the settings are JSON, which has one. */
export function envFileText(env: Environment): string {
  const escaped = (value: string): string => value.replace(/['$]/g, (it) => `\\u00${it.charCodeAt(0).toString(16)}`);
  return Object.entries(env)
    .map(([name, value]) => `${name}='${escaped(value)}'\n`)
    .join("");
}
