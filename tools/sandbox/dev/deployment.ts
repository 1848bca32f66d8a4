// What `dev` needs to know of a deployed program. It comes from the components, so the program need not export it.
import type { ClientConfig } from "../../../core/config/client-config";
import { tagsIn } from "../../../core/folders/prefix";
import { statementsOf } from "../../../core/iam/statement";
import { SIGNER_SETTINGS_VARIABLE, type SignerDeployment } from "../../../core/signer/deployment";
import { admissionIn, REQUEST_TAG } from "../../../policies/trust-policy";
import { isClientConfig } from "../outputs";
import type { Outputs } from "../stack";
import { isOurs } from "./lenient-provider";
import type { Declared } from "./monitor";

/** The tokens that one role or signer accepts. */
export interface Identity {
  issuer: string;
  audiences: string[];
  subjects?: string[];
  requiredTags?: Record<string, string>;
  /** The tags that name a user's folder. */
  folderTags: string[];
}

/** One `clientConfig`, and who may use it. */
export interface Site {
  name: string;
  config: ClientConfig;
  /** Absent for a self-hosted signer that signs users in by itself. */
  identity?: Identity;
  /** For a self-hosted signer: its `signerConfig` and `signerPolicy`. */
  selfHosted?: { config: string; policy: string };
}

/** Its values name AWS's own hosts. */
export interface Deployment {
  outputs: Outputs;
  sites: Site[];
  /** Those of the sites first, then those of standalone roles. */
  identities: Identity[];
  /** What the buckets' CORS rules allow. */
  origins: string[];
}

function trustedBy({ inputs }: Declared): Identity | undefined {
  const statements = statementsOf(String(inputs.assumeRolePolicy));
  const admission = admissionIn(statements);
  const folderKeys = Object.keys(statements[0]?.Condition?.StringLike ?? {});
  const folderTags = folderKeys.flatMap((key) => (key.startsWith(REQUEST_TAG) ? key.slice(REQUEST_TAG.length) : []));
  return admission && { ...admission, folderTags };
}

function acceptedBy(signerSettings: string): Identity | undefined {
  const { identity, prefix, kinds = {} } = JSON.parse(signerSettings) as SignerDeployment;
  const prefixes = [prefix, ...Object.values(kinds).map((kind) => kind.prefix)];
  return identity && { ...identity, folderTags: prefixes.flatMap(tagsIn) };
}

function sitesOf({ name, outputs }: Declared, ours: Declared[]): Site[] {
  const { clientConfig, signerConfig, signerPolicy, roles = {} } = outputs as Outputs;
  function identityFor({ roleArn, bucket }: ClientConfig): Identity | undefined {
    const role = ours.find((it) => it.type.endsWith(":Role") && roleArn && it.outputs.arn === roleArn);
    if (role) return trustedBy(role);
    const lambdaSettings = ours
      .map(({ inputs }) => (inputs as Outputs).environment?.variables?.[SIGNER_SETTINGS_VARIABLE])
      .find((settings) => settings && JSON.parse(settings).bucket === bucket);
    const settings = signerConfig ?? lambdaSettings;
    return settings && acceptedBy(settings);
  }
  const additional = Object.entries<Outputs>(roles).map(([role, it]) => ({
    name: `${name} ${role}`,
    config: it.clientConfig,
  }));
  const selfHosted = signerConfig && { config: signerConfig, policy: signerPolicy };
  return [{ name, config: clientConfig, selfHosted }, ...additional]
    .filter(({ config }) => isClientConfig(config))
    .map((site) => ({ ...site, identity: identityFor(site.config) }));
}

export function deploymentOf(declared: Declared[]): Deployment {
  // The order in which resources arrive differs from run to run.
  const ours = declared.filter(({ urn }) => isOurs(urn)).sort((one, other) => one.name.localeCompare(other.name, "en"));
  const ofType = (suffix: string): Declared[] => ours.filter(({ type }) => type.endsWith(suffix));
  const sites = ofType("dropbucket:index:BrowserUploads").flatMap((component) => sitesOf(component, ours));
  const corsRules = ofType(":BucketCorsConfiguration").flatMap(({ inputs }) => inputs.corsRules as Outputs[]);
  return {
    outputs: declared.find(({ type }) => type === "pulumi:pulumi:Stack")?.outputs ?? {},
    sites,
    identities: [...sites.map((site) => site.identity), ...ofType("aws:iam/role:Role").map(trustedBy)].filter(
      (it) => !!it,
    ),
    origins: corsRules.flatMap((rule) => rule.allowedOrigins),
  };
}
