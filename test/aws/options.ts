import { parseArgs } from "node:util";

/** The slow or charged features, by flag. */
export const EXTRAS = ["kms", "cdn", "malware-scan", "accelerate"] as const;
export type Extra = (typeof EXTRAS)[number];

export interface Options {
  sandbox: boolean;
  /** Absent only with `sandbox`. */
  account?: string;
  region?: string;
  extras: Extra[];
}

export const USAGE = `Deploys a throwaway stack, checks what dropbucket assumes about AWS, and destroys the stack.

  npm run test:aws -- --account ID --region REGION [flags]
  npm run test:aws -- --sandbox [flags]

  --account ID      The AWS account to use. It must be that of your credentials.
  --region REGION   A region that has Lambda function URLs, such as eu-west-1.
  --sandbox         Run against the local sandbox, with no AWS account.
  --kms             Also encrypt with KMS keys.
  --cdn             Also serve files through CloudFront.
  --malware-scan    Also scan files with GuardDuty.
  --accelerate      Also upload through Transfer Acceleration.`;

/** Gives nothing when help is asked for. */
export function readOptions(args: string[]): Options | undefined {
  const flags = Object.fromEntries(["sandbox", "help", ...EXTRAS].map((name) => [name, { type: "boolean" as const }]));
  const { values } = parseArgs({
    args,
    options: { ...flags, account: { type: "string" }, region: { type: "string" } },
  });
  const isSet = (flag: string): boolean => flag in values;
  if (isSet("help")) return undefined;

  // The console shows an ID in groups of four.
  const account = values.account?.trim().replaceAll("-", "");
  const { region } = values;
  const sandbox = isSet("sandbox");
  if (account === undefined && !sandbox) throw new Error("--account is missing. Give the ID of the account to use.");
  // The value is not shown, since it may be a key pasted by mistake.
  if (account !== undefined && !/^\d{12}$/.test(account)) throw new Error("--account takes an ID of 12 digits.");
  if (sandbox && region !== undefined) throw new Error("The sandbox has one region. Leave out --region.");
  if (!sandbox && !/^(?!cn-)[a-z]{2}-[a-z]+-\d+$/.test(region ?? "")) {
    throw new Error("--region is missing, or is not one of AWS's commercial regions. Give one such as eu-west-1.");
  }
  return { sandbox, account, region, extras: EXTRAS.filter(isSet) };
}
