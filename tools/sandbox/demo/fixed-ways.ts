// The two ways of `dropbucket sandbox`, each a stack of its own.
import type { ClientConfig } from "../../../core/config/client-config";
import type { Sandbox } from "../start";
import type { DemoBackend, Way } from "./api";
import { USERS } from "./choices";

type Deploy = () => Promise<ClientConfig>;

/** Deploys once. After a failure it tries again. */
function once(deploy: Deploy): Deploy {
  let config: Promise<ClientConfig> | undefined;
  return () =>
    (config ??= deploy().catch((error: unknown) => {
      config = undefined;
      throw error;
    }));
}

export function fixedBackend(
  { signIn, throttle }: Pick<Sandbox, "signIn" | "throttle">,
  current: Deploy,
  deploySigner: Deploy,
): DemoBackend {
  const way = (id: string, label: string, config: Deploy): Way => ({
    id,
    label,
    open: async () => ({ config: await config(), users: USERS }),
    signIn: (user) => signIn.token({ sub: USERS[user].subject }),
  });
  const ways = [way("direct", "Direct", current), way("signer", "Signer", once(deploySigner))];
  return { ways, revision: "", keepsFiles: false, throttle };
}
