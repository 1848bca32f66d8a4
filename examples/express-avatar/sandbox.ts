// Runs the example against a local AWS account. On real AWS, see the README beside this file.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { RequestListener } from "node:http";
import { listenHttp } from "../../tools/sandbox/listen";
import { serverCredentials } from "../../tools/sandbox/server-credentials";
import { type Sandbox, startSandbox } from "../../tools/sandbox/start";
import { createApp } from "./app";
import { avatarUploads } from "./uploads";

async function deployApp(sandbox: Sandbox, origin: string): Promise<RequestListener> {
  const stack = await sandbox.stack("avatars", {
    async program() {
      const { clientConfig, signerConfig, signerPolicy } = avatarUploads(origin);
      return { clientConfig, signerConfig, signerPolicy };
    },
  });
  const { outputs } = await stack.up();
  return createApp(sandbox.clientConfig(outputs.clientConfig), {
    config: outputs.signerConfig,
    ticketSecret: randomBytes(32).toString("hex"),
    credentials: await serverCredentials(sandbox, "avatars", outputs.signerPolicy),
    endpoint: sandbox.endpoints.s3,
  });
}

async function main(signal: AbortSignal): Promise<void> {
  const sandbox = await startSandbox({ progress: console.error, signal });
  // The bucket must know the site's origin, so the port is taken before the app exists.
  let app: RequestListener = (_, response) => response.writeHead(503).end();
  const site = await listenHttp((request, response) => app(request, response));
  try {
    console.error("Deploying to the local AWS account...");
    app = await deployApp(sandbox, site.url);
    console.log(`Open ${site.url} to edit a profile. Ctrl-C stops it.`);
    if (!signal.aborted) await once(signal, "abort");
  } finally {
    site.close();
    await sandbox.stop();
  }
}

const stopping = new AbortController();
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => stopping.abort());
main(stopping.signal).catch((error) => {
  if (!stopping.signal.aborted) console.error(error.message);
  process.exitCode = 1;
});
