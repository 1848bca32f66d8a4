import { normalizeOrigin } from "../../core/cors/origins";
import { REGION } from "./aws";
import { locateProject } from "./dev/project";
import { Session } from "./dev/session";
import type { Sandbox, SandboxOptions } from "./types";

export type { Sandbox, SandboxOptions, TokenOptions } from "./types";

function originIn(typed: string, index: number): string {
  try {
    return normalizeOrigin(typed);
  } catch (error) {
    throw new Error(`origins[${index}]: ${(error as Error).message}`);
  }
}

/**
 * Deploys a Pulumi program as `dropbucket dev` does, but on free ports, and writing nothing in the project.
 * It removes every `AWS_*` variable from this process, so that no test can reach a real account.
 *
 * @example
 * const sandbox = await startSandbox({ dir: "infra", origins: ["http://localhost:5173"] });
 * const token = await sandbox.token({ sub: "alice" });
 */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { dir = ".", stack, origins = [], log, signal } = options;
  const location = locateProject(dir, stack);
  const session = await Session.start({ location, origins: origins.map(originIn), progress: log, signal });
  try {
    const { error, output } = await session.deploy();
    const notes = session.notes.take();
    for (const paragraph of [output.trimEnd(), ...notes].filter(Boolean)) log?.(paragraph);
    if (!session.published) throw new Error([output, error, ...notes, ...session.notes.advice()].join("\n").trim());
    const { endpoints, credentials, scanner } = session.sandbox;
    const region = session.published.region ?? REGION;
    return {
      outputs: session.published.outputs,
      token: (tokenOptions) => session.token(tokenOptions),
      tokenUrl: session.running.tokenUrl,
      signerEnv: session.published.signerEnv,
      awsConfig: { region, endpoint: endpoints.sts, forcePathStyle: true, credentials: { ...credentials } },
      scanner: { hold: scanner.hold, settled: scanner.settled },
      stop: () => session.stop(),
    };
  } catch (error) {
    await session.stop();
    throw error;
  }
}
