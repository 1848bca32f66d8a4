import { InvalidValue, suggest } from "../core/settings/problems";
import { SIGNER_SETTINGS_VARIABLE, type SignerDeployment, TICKET_SECRET_VARIABLE } from "../core/signer/deployment";
import { Fields, WEB_URL } from "../core/signer/fields";
import { readSignerConfig } from "../core/signer/settings";
import type { SignerOptions } from "./options";

const DISCOVERY_URL_VARIABLE = "DROPBUCKET_DISCOVERY_URL";
const MIN_SECRET_LENGTH = 32;

const OPTIONS = Object.keys({
  config: true,
  ticketSecret: true,
  authorize: true,
  limitsFor: true,
  chooseKey: true,
  onUploaded: true,
  origins: true,
  credentials: true,
  endpoint: true,
  discoveryUrl: true,
  log: true,
} satisfies Record<keyof SignerOptions, true>);

/** A signer's options, checked, with every default filled in. */
export interface Settings extends SignerDeployment {
  ticketSecrets: string[];
  endpoint?: string;
  discoveryUrl?: string;
}

/** A misspelt hook must not quietly become none. */
function refuseUnknown(options: object): void {
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown !== undefined) throw new InvalidValue(`${unknown}: is not a setting. ${suggest(unknown, OPTIONS)}`);
}

function parseConfig(config: unknown): unknown {
  const source = "the output of `pulumi stack output signerConfig`";
  if (!config) throw new InvalidValue(`config: is missing. Pass ${source}, or put it in ${SIGNER_SETTINGS_VARIABLE}.`);
  if (typeof config !== "string") return config;
  // Windows PowerShell saves a command's output as UTF-16. A garbled prefix would name another folder.
  if (config.includes("\0") || config.includes("\ufffd")) {
    throw new InvalidValue("config: was read from a file that is not UTF-8. Save it as UTF-8.");
  }
  try {
    // `trim` also drops a byte-order mark.
    const parsed = JSON.parse(config.trim());
    // The output is JSON text already, so `--json` wraps it once more.
    return typeof parsed === "string" ? JSON.parse(parsed) : parsed;
  } catch {
    throw new InvalidValue(`config: is not valid JSON. Use ${source}.`);
  }
}

function readSecrets(given: unknown): string[] {
  const secrets = [given].flat();
  const usable = secrets.filter((it): it is string => typeof it === "string" && it.length >= MIN_SECRET_LENGTH);
  if (usable.length > 0 && usable.length === secrets.length) return usable;
  throw new InvalidValue(
    `ticketSecret: ${given ? `is not text of ${MIN_SECRET_LENGTH} characters or more` : "is missing"}. Make one with ` +
      `\`openssl rand -hex 32\`, and pass it, or put it in ${TICKET_SECRET_VARIABLE}, on every server.`,
  );
}

/** Throws `InvalidValue`. */
export function readSettings(options: SignerOptions<never>, env = process.env): Settings {
  refuseUnknown(options);
  const config = readSignerConfig(parseConfig(options.config ?? env[SIGNER_SETTINGS_VARIABLE]));
  if (!config.identity && !options.authorize) {
    throw new InvalidValue(
      "nothing tells who is asking. Pass authorize(request), or set identity on the stack for tokens.",
    );
  }
  const urls = new Fields({
    endpoint: options.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined),
    discoveryUrl: options.discoveryUrl ?? (env[DISCOVERY_URL_VARIABLE] || undefined),
  });
  return {
    ...config,
    ticketSecrets: readSecrets(options.ticketSecret ?? env[TICKET_SECRET_VARIABLE]),
    endpoint: urls.optional("endpoint", WEB_URL),
    discoveryUrl: urls.optional("discoveryUrl", WEB_URL),
  };
}
