import type { ClientConfig } from "../../core/config/client-config";
import type { Check } from "../doctor/checklist";
import { clientConfigIn } from "../doctor/config";
import { examine, type Report } from "../doctor/examine";
import { cookieIn, tokenIn } from "../doctor/pasted";
import { checkPrivateUrl } from "../doctor/urls";
import { defineCommand, print, tell, UsageError } from "./command";
import { type Input, type InputKind, KIB, MIB, naming, parseJson, readInput } from "./input";
import { pageOrigin } from "./origin";

const CONFIG_FILE: InputKind = { what: "a stack's outputs or a clientConfig", maxBytes: 4 * MIB };
/** STS takes 20,000 characters. This leaves room for UTF-16, and for the other tokens in a provider's answer. */
const TOKEN_FILE: InputKind = { what: "a token", maxBytes: 256 * KIB, secret: true };
const COOKIE_FILE: InputKind = { ...TOKEN_FILE, what: "a cookie" };
const TOKEN_VARIABLE = "DROPBUCKET_TOKEN";
const DEFAULT_WAIT_SECONDS = 20;
const MAX_WAIT_SECONDS = 600;
const CHECK_FAILED = 2;

const LABELS: Record<Check["status"], string> = { pass: "ok", fail: "FAIL", warn: "warn", skip: "skip" };

function cleanToken(input: Input): string {
  return naming(input.name, () => tokenIn(/^[ \t]*\{/m.test(input.text) ? parseJson(input) : input.text));
}

async function readToken(path: string | undefined): Promise<string | undefined> {
  return path === undefined ? undefined : cleanToken(await readInput(path, TOKEN_FILE));
}

function tokenFromEnvironment(): string {
  const text = process.env[TOKEN_VARIABLE];
  if (text) return cleanToken({ name: TOKEN_VARIABLE, text });
  throw new UsageError(`There is no token. Give a user's ID token with --token-file, or in ${TOKEN_VARIABLE}.`);
}

async function readCookie(path: string, { signer }: ClientConfig): Promise<string> {
  if (!signer) throw new UsageError("--cookie-file is for a signer, and this config has none. Give a token.");
  const { name, text } = await readInput(path, COOKIE_FILE);
  return naming(name, () => cookieIn(text));
}

async function readConfig(path: string, role: string | undefined, origin: string): Promise<ClientConfig> {
  const input = await readInput(path, CONFIG_FILE);
  const config = naming(input.name, () => clientConfigIn(parseJson(input), role));
  const { signer } = config;
  if (!signer?.url.startsWith("/")) return config;
  return {
    ...config,
    signer: { ...signer, url: naming("The signer's URL", () => checkPrivateUrl(origin + signer.url)) },
  };
}

function waitSeconds(typed = `${DEFAULT_WAIT_SECONDS}`): number {
  if (/^\d+$/.test(typed) && Number(typed) <= MAX_WAIT_SECONDS) return Number(typed);
  throw new UsageError(`--wait takes a whole number of seconds from 0 to ${MAX_WAIT_SECONDS}.`);
}

function asText({ bucket, origin, checks, leftovers }: Report): string {
  const width = Math.max(...checks.map(({ title }) => title.length));
  const lines = checks.flatMap(({ status, title, detail, fix }) => [
    `${LABELS[status].padEnd(4)}  ${title.padEnd(width)}  ${detail}`,
    ...(fix ? [`${" ".repeat(width + 8)}${status === "skip" ? "" : "Fix: "}${fix}`] : []),
  ]);
  const left = leftovers.map(({ kind, key }) => `  ${key}${kind === "file" ? "" : ` (${kind})`}`);
  const count = (wanted: Check["status"]): number => checks.filter(({ status }) => status === wanted).length;
  return [
    `Uploads to ${bucket} from ${origin}`,
    lines.join("\n"),
    ...(left.length > 0 ? [["Left in the bucket, since this user may not remove them:", ...left].join("\n")] : []),
    `${count("pass")} ok, ${count("fail")} failed, ${count("warn")} warned, ${count("skip")} skipped.`,
  ].join("\n\n");
}

export const command = defineCommand({
  operands: ["FILE"],
  flags: {
    origin: { type: "string", value: "URL", help: "The site that uploads. Required." },
    "token-file": { type: "string", value: "FILE", help: `A user's ID token. Without it, ${TOKEN_VARIABLE} is read.` },
    "other-token-file": {
      type: "string",
      value: "FILE",
      help: "A second user's, to show that one cannot read the other's files.",
    },
    "cookie-file": {
      type: "string",
      value: "FILE",
      help: "A Cookie header, for a signer that goes by your app's session.",
    },
    audience: {
      type: "string",
      value: "ID",
      multiple: true,
      help: "Compare the token with these identity.audiences first.",
    },
    role: { type: "string", value: "NAME", help: "Check this one of additionalRoles." },
    "discovery-url": {
      type: "string",
      value: "URL",
      help: "Fetch the issuer's discovery document, and its keys, from here.",
    },
    wait: {
      type: "string",
      value: "SECONDS",
      help: `How long to try again while IAM refuses. The default is ${DEFAULT_WAIT_SECONDS}.`,
    },
    "tell-app": { type: "boolean", help: "Let a signer's onUploaded hook run for the test files, to check that too." },
    format: { type: "string", choices: ["text", "json"], help: "The default is text." },
  },
  notes: `FILE holds the output of "pulumi stack output --json", or a clientConfig. One FILE may be "-" for standard input.
It needs no AWS credentials, changes no setting and no existing file, and removes its test files if the user may.
Exits 0 if no check fails, ${CHECK_FAILED} if one does, and 1 if it could not start.`,

  async run(flags, [file]): Promise<number> {
    const { "token-file": tokenFile, "other-token-file": otherTokenFile, "cookie-file": cookieFile } = flags;
    if (flags.origin === undefined) throw new UsageError("--origin is missing. Give the site that uploads.");
    if ([file, tokenFile, otherTokenFile, cookieFile].filter((path) => path === "-").length > 1) {
      throw new UsageError(`Only one input can be "-". Put the other in a file, or the token in ${TOKEN_VARIABLE}.`);
    }
    if (tokenFile && cookieFile) throw new UsageError("Give --token-file or --cookie-file, but not both.");
    const origin = pageOrigin(flags.origin);
    const discoveryUrl = flags["discovery-url"];
    const config = await readConfig(file, flags.role, origin);
    const report = await examine({
      config,
      origin,
      ...(cookieFile
        ? { cookie: await readCookie(cookieFile, config) }
        : { token: (await readToken(tokenFile)) ?? tokenFromEnvironment() }),
      otherToken: await readToken(otherTokenFile),
      audiences: flags.audience.map((audience) => audience.trim()),
      discoveryUrl: discoveryUrl && naming("--discovery-url", () => checkPrivateUrl(discoveryUrl)),
      waitSeconds: waitSeconds(flags.wait),
      tellApp: flags["tell-app"],
      announce: tell,
    });
    print(flags.format === "json" ? JSON.stringify(report, null, 2) : asText(report));
    return report.ok ? 0 : CHECK_FAILED;
  },
});
