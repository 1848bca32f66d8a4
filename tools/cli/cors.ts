import { type CorsRequest, type CorsRule, corsMismatch, matchingCorsRule } from "../../core/cors/rules";
import { quote } from "../../core/settings/problems";
import { corsRulesIn, parseCorsXml } from "../doctor/cors-file";
import { defineCommand, print, tell, UsageError } from "./command";
import { type InputKind, MIB, naming, parseJson, readInput } from "./input";
import { pageOrigin } from "./origin";

/** S3 takes 64 KB of rules. This leaves room for indentation, comments and UTF-16. */
const CORS_FILE: InputKind = { what: "a CORS file", maxBytes: MIB };
const NO_MATCH = 2;

function headerNames(lists: string[]): string[] {
  // "Name: value" is how curl and a browser's tools show a header. The value may be a secret, and plays no part.
  const names = lists.flatMap((list) => (list.split(":")[0] ?? "").toLowerCase().split(/[\s,]+/));
  return [...new Set(names.filter(Boolean))];
}

function explainMatch(rules: CorsRule[], request: CorsRequest): number {
  const label = (index: number): string =>
    `corsRules[${index}]${rules[index]?.id ? ` (${quote(rules[index].id)})` : ""}`;
  const withHeaders = request.headers.length > 0 ? ` with the headers ${request.headers.join(", ")}` : "";
  const described = `${request.method} from ${request.origin}${withHeaders}`;
  const match = matchingCorsRule(rules, request);
  print(match < 0 ? `No rule matches ${described}.` : `${label(match)} matches ${described}.`);
  for (const [index, rule] of rules.slice(0, match < 0 ? undefined : match).entries()) {
    print(`  ${label(index)} ${corsMismatch(rule, request)}.`);
  }
  if (match < 0) return NO_MATCH;
  print(
    `The page may read these response headers: ${rules[match]?.exposeHeaders?.join(", ") || "only the basic ones"}.`,
  );
  return 0;
}

export const command = defineCommand({
  operands: ["FILE"],
  flags: {
    origin: {
      type: "string",
      value: "URL",
      help: "Say which rule matches a request from this site, or why none does.",
    },
    method: {
      type: "string",
      choices: ["GET", "PUT", "POST", "DELETE", "HEAD"],
      help: "That request's method. The default is PUT.",
    },
    headers: { type: "string", value: "NAMES", multiple: true, help: "That request's headers, with commas between." },
    presigned: { type: "boolean", help: "Check the rules for the signer's uploads, which send fewer headers." },
  },
  notes: `FILE is S3's XML, the console's JSON array or the AWS CLI's {"CORSRules": ...}; "-" is standard input.
Exits 0 if the rules are valid, 1 if not, and ${NO_MATCH} if no rule matches the request.`,

  async run({ origin, method, headers, presigned }, [file]): Promise<number> {
    if (origin === undefined && (method || headers.length > 0)) {
      throw new UsageError("--method and --headers describe a request, which also needs --origin.");
    }
    const request =
      origin === undefined
        ? undefined
        : { origin: pageOrigin(origin), method: method ?? "PUT", headers: headerNames(headers) };
    const input = await readInput(file, CORS_FILE);
    const { rules, asTyped, warnings } = naming(input.name, () =>
      corsRulesIn(input.text.trimStart().startsWith("<") ? parseCorsXml(input.text) : parseJson(input), presigned),
    );
    for (const warning of warnings) tell(`warning: ${warning}`);
    if (request) return explainMatch(asTyped, request);
    print(JSON.stringify(rules, null, 2));
    return 0;
  },
});
