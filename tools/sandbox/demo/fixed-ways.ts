// The ways of `dropbucket sandbox`, each a stack of its own.
import type { ClientConfig } from "../../../core/config/client-config";
import type { Sandbox } from "../start";
import type { DemoBackend, Way } from "./api";
import { USERS } from "./choices";

type Deploy = (name: string, settings: Record<string, unknown>) => Promise<ClientConfig>;

const KINDS = {
  avatar: { prefix: "avatars/{sub}/", maxFileBytes: 2_000_000, contentTypes: ["image/*"] },
  video: { prefix: "videos/{sub}/", contentTypes: ["video/*"] },
};

/**
 * @param direct The config of the stack that is deployed already.
 * @param deploy Called when the page first picks another way, and again after a failure.
 */
export function fixedBackend(
  { signIn, throttle }: Pick<Sandbox, "signIn" | "throttle">,
  direct: () => ClientConfig,
  deploy: Deploy,
): DemoBackend {
  const way = (id: string, label: string, config: () => ClientConfig | Promise<ClientConfig>): Way => ({
    id,
    label,
    open: async () => ({ config: await config(), users: USERS }),
    signIn: (user) => signIn.token({ sub: USERS[user].subject }),
  });
  function onDemand(id: string, label: string, settings: Record<string, unknown>): Way {
    let config: Promise<ClientConfig> | undefined;
    const forget = (error: unknown): never => {
      config = undefined;
      throw error;
    };
    return way(id, label, () => (config ??= deploy(id, settings).catch(forget)));
  }
  const ways = [
    way("direct", "Direct", direct),
    onDemand("signer", "Signer", { signer: { enabled: true } }),
    onDemand("scanned", "Scanned", { signer: { enabled: true }, kinds: KINDS, malwareScan: {} }),
  ];
  return { ways, revision: "", keepsFiles: false, throttle };
}
