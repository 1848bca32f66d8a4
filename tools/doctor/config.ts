// Finds the clientConfig in what a user saved, and checks each field that goes into a request.
import type { ClientConfig } from "../../core/config/client-config";
import { clientConfigSchema } from "../../core/config/schema";
import { InvalidValue, quote, suggest } from "../../core/settings/problems";
import { parse } from "../../core/settings/schema";
import { isNestedTooDeeply, NESTED_TOO_DEEPLY } from "../../core/text/nesting";
import { invalidSettings, isRecord } from "./documents";
import { checkPrivateUrl } from "./urls";

const HOW_TO_SAVE = 'Save the output of "pulumi stack output --json".';

/** An output as tools hand it over: as it is, as JSON in a string, or as `{ value }`. */
function opened(output: unknown): unknown {
  if (isRecord(output) && "value" in output) return opened(output.value);
  if (output === "[secret]") throw new InvalidValue("hides the config as a secret. Save it with --show-secrets.");
  if (typeof output === "string" && isNestedTooDeeply(output))
    throw new InvalidValue(`holds a config that ${NESTED_TOO_DEEPLY}.`);
  try {
    return typeof output === "string" ? JSON.parse(output) : output;
  } catch {
    return output;
  }
}

function outputsOfRole(outputs: Record<string, unknown>, role: string): Record<string, unknown> {
  const roles = opened(outputs.roles);
  if (!isRecord(roles) || Object.keys(roles).length === 0) {
    throw new InvalidValue("has no additional roles. Leave out --role, or give all of the stack's outputs.");
  }
  const found = Object.hasOwn(roles, role) ? roles[role] : undefined;
  if (isRecord(found)) return found;
  throw new InvalidValue(`has no role ${quote(role)}. ${suggest(role, Object.keys(roles))}`);
}

/** The config in a stack's outputs, or in a file of its own. `role` picks one of `additionalRoles`. */
export function clientConfigIn(document: unknown, role?: string): ClientConfig {
  const whole = opened(document);
  if (!isRecord(whole)) throw new InvalidValue(`is neither a clientConfig nor a stack's outputs. ${HOW_TO_SAVE}`);
  const outputs = role === undefined ? whole : outputsOfRole(whole, role);
  const found = "clientConfig" in outputs ? opened(outputs.clientConfig) : outputs;
  if (found === outputs && !Object.keys(outputs).some((key) => /^\s*(bucket|prefix)\s*$/i.test(key))) {
    throw new InvalidValue(
      'holds no clientConfig. Export it from the stack, or write one with "region", "bucket", "roleArn", "issuer" and "prefix".',
    );
  }
  const { value, problems } = parse(clientConfigSchema(checkPrivateUrl), found, ["clientConfig"]);
  if (problems) throw invalidSettings(problems);
  return value;
}
