// The demo page's ways to upload, one for each `clientConfig` of the user's program.
import { isDeepStrictEqual } from "node:util";
import type { ClientConfig } from "../../../core/config/client-config";
import type { Caller } from "../../../core/folders/folder";
import { tagsIn } from "../../../core/folders/prefix";
import { callerOf } from "../../../core/identity/claims";
import { SIGNER_SETTINGS_VARIABLE, TICKET_SECRET_VARIABLE } from "../../../core/signer/deployment";
import { createSigner, toNodeHandler } from "../../../signer/index";
import { signerPath, type Way } from "../demo/api";
import type { User } from "../demo/choices";
import type { Environment } from "../environment";
import type { SignIn } from "../sign-in";
import type { Outputs } from "../stack";
import type { Site } from "./deployment";
import { exampleUser, issueToken } from "./tokens";

export interface LocalSite extends Site {
  signerEnv?: Environment;
}

/** The JavaScript that leads from the outputs to this config, if the program exports it. */
function pathTo(config: ClientConfig, value: unknown, at: string): string | undefined {
  if (isDeepStrictEqual(value, config)) return at;
  if (typeof value !== "object" || value === null) return undefined;
  const step = (key: string): string => (/^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);
  return Object.entries(value)
    .map(([key, item]) => pathTo(config, item, at + step(key)))
    .find(Boolean);
}

function snippetFor({ config, identity }: Site, outputs: Outputs, tokenUrl: string): string {
  const exported = pathTo(config, outputs, "outputs");
  return [
    'import { createUploader } from "dropbucket/client";',
    'import outputs from "./.dropbucket/outputs.json";',
    "",
    "const uploader = createUploader({",
    ...(exported ? [] : ["  // Export it from the program first: export const { clientConfig } = uploads;"]),
    `  config: ${exported ?? "outputs.clientConfig"},`,
    identity
      ? `  getToken: () => fetch(${JSON.stringify(tokenUrl)}).then((response) => response.text()),`
      : "  // Your own server is the signer. Start it with the variables in .dropbucket/signer.env.",
    "});",
    "const { key } = await uploader.upload(file).done;",
  ].join("\n");
}

/** The signer that the app would host, with the same settings and key, behind the sandbox's sign-in. */
function standInSigner(env: Environment, signIn: SignIn): Way["signer"] {
  const signer = createSigner({
    config: env[SIGNER_SETTINGS_VARIABLE],
    ticketSecret: env[TICKET_SECRET_VARIABLE],
    credentials: { accessKeyId: `${env.AWS_ACCESS_KEY_ID}`, secretAccessKey: `${env.AWS_SECRET_ACCESS_KEY}` },
    endpoint: env.AWS_ENDPOINT_URL_S3,
    authorize: ({ headers }) =>
      signIn.verify(`${headers.get("authorization")}`.slice("Bearer ".length)).then(callerOf, () => null),
  });
  return toNodeHandler(signer);
}

export function demoWays(sites: LocalSite[], outputs: Outputs, signIn: SignIn, tokenUrl: string): Way[] {
  return sites.map((site) => {
    const { name, config, identity, signerEnv } = site;
    const prefixes = [config, ...Object.values(config.kinds ?? {})].map(({ prefix }) => prefix);
    const caller = (user: User): Caller => exampleUser(user, identity ?? { folderTags: prefixes.flatMap(tagsIn) });
    const signer = signerEnv && { signer: { ...config.signer, url: signerPath(name) } };
    const isUsual =
      identity?.issuer === sites[0]?.identity?.issuer && identity?.audiences[0] === sites[0]?.identity?.audiences[0];
    const query =
      identity && !isUsual && new URLSearchParams({ issuer: identity.issuer, audience: `${identity.audiences[0]}` });
    return {
      id: name,
      label: name,
      open: async () => ({
        config: { ...config, ...signer },
        users: { a: caller("a"), b: caller("b") },
        snippet: snippetFor(site, outputs, query ? `${tokenUrl}?${query}` : tokenUrl),
      }),
      signIn(user): Promise<string> {
        const { subject: sub, tags } = caller(user);
        return identity ? issueToken(signIn, [identity], { sub, tags }) : signIn.token({ sub }, { tags });
      },
      signer: signerEnv && standInSigner(signerEnv, signIn),
    };
  });
}
