// Reads CORS rules in each shape that S3's tools write, and checks them as the component does.
import { XMLParser, XMLValidator } from "fast-xml-parser";
import { type CorsRule, multipartWarnings, originWarnings } from "../../core/cors/rules";
import { corsRulesSchema } from "../../core/cors/schema";
import { formatProblem, InvalidValue, type Problem, quote } from "../../core/settings/problems";
import { parse } from "../../core/settings/schema";
import { MAX_NESTING, NESTED_TOO_DEEPLY } from "../../core/text/nesting";
import { invalidSettings, isRecord } from "./documents";

/** Each field's spellings in XML, the console, the AWS CLI, CloudFormation and Terraform, once made plain. */
const FIELDS: [RegExp, keyof CorsRule][] = [
  [/^id$/, "id"],
  [/^allowedorigins?$/, "allowedOrigins"],
  [/^allowedmethods?$/, "allowedMethods"],
  [/^allowedheaders?$/, "allowedHeaders"],
  [/^exposed?headers?$/, "exposeHeaders"],
  [/^maxage(seconds)?$/, "maxAgeSeconds"],
];
const WRAPPER = /^cors(configuration|rules?)$/;
/** What the AWS CLI's input files and the SDKs' answers hold beside the rules. */
const BESIDE_RULES = /^(bucket|region|expectedbucketowner|contentmd5|checksumalgorithm|responsemetadata|\$metadata)$/;
const TEXT_NODE = "#text";
const RULES_PATH = ["corsRules"];

function plain(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, "");
}

function refuseDeepNesting(xml: string): void {
  let depth = 0;
  for (const [tag] of xml.matchAll(/<[^<>!?][^<>]*>/g)) {
    if (!tag.endsWith("/>")) depth += tag.startsWith("</") ? -1 : 1;
    if (depth > MAX_NESTING) throw new InvalidValue(`${NESTED_TOO_DEEPLY}. Is it the right file?`);
  }
}

export function parseCorsXml(text: string): unknown {
  const xml = text.trimStart();
  const withoutComments = xml.replace(/<!--.*?(-->|$)/gs, "");
  if (/<!DOCTYPE\s+html|<html[\s>]/i.test(withoutComments)) {
    throw new InvalidValue("is a web page. Save the raw file, not the page that shows it.");
  }
  if (/<!(DOCTYPE|ENTITY)/i.test(withoutComments)) {
    throw new InvalidValue("has a DOCTYPE, and entities are never expanded. Remove it, and write their values out.");
  }
  refuseDeepNesting(withoutComments);
  const verdict = XMLValidator.validate(xml);
  if (verdict !== true) {
    const skippedLines = text.slice(0, text.length - xml.length).split("\n").length - 1;
    throw new InvalidValue(`is not well-formed XML on line ${verdict.err.line + skippedLines}: ${verdict.err.msg}`);
  }
  const parser = new XMLParser({
    maxNestedTags: MAX_NESTING,
    removeNSPrefix: true,
    ignoreDeclaration: true,
    ignorePiTags: true,
    parseTagValue: false,
    // This also turns on character references such as &#42;.
    htmlEntities: true,
  });
  try {
    return parser.parse(xml);
  } catch (error) {
    throw new InvalidValue(`is not a CORS configuration: ${(error as Error).message}`);
  }
}

/** The list of rules inside any wrappers. Whatever else a wrapper holds is refused, since it may be a misspelt rule. */
function unwrap(document: unknown, depth = 0): unknown {
  if (document === "") return [];
  if (!isRecord(document) || depth > 2) return document;
  const keys = Object.keys(document);
  const wrapper = keys.find((key) => WRAPPER.test(plain(key)));
  if (wrapper === undefined) return document;
  const stray = keys.find((key) => key !== wrapper && !BESIDE_RULES.test(plain(key)));
  if (stray !== undefined) {
    const found = stray === TEXT_NODE ? `the text ${quote(document[stray])}` : quote(stray);
    throw new InvalidValue(
      `has ${found} beside ${quote(wrapper)}. Correct its spelling, move it into a rule, or remove it.`,
    );
  }
  return unwrap(document[wrapper], depth + 1);
}

function refuseOtherKinds(rules: unknown[]): void {
  const keys = rules.flatMap((rule) => (isRecord(rule) ? Object.keys(rule) : []));
  if (keys.length === 0 || keys.some((key) => /^(allow|expose)/.test(plain(key)))) return;
  const kinds: Record<string, string> = {
    Statement: "is a bucket or IAM policy",
    origin: "is in Google Cloud Storage's form",
    Error: "is an error from S3",
  };
  const kind = Object.entries(kinds).find(([key]) => keys.includes(key))?.[1] ?? "holds no CORS rule";
  throw new InvalidValue(`${kind}. Give S3's CORS rules, as "aws s3api get-bucket-cors --bucket NAME" prints them.`);
}

function withOurFieldNames(rule: unknown): unknown {
  if (!isRecord(rule)) return rule === "" ? {} : rule;
  const fields = new Map<string, unknown>();
  for (const [key, value] of Object.entries(rule)) {
    if (key === TEXT_NODE)
      throw new InvalidValue(`has the text ${quote(value)} loose in a rule. Put it in an element.`);
    // PowerShell writes null, and XML an empty element, for a field that is not set.
    if (value === null || value === "") continue;
    const field = FIELDS.find(([spelling]) => spelling.test(plain(key)))?.[1] ?? key;
    fields.set(field, fields.has(field) ? [fields.get(field), value].flat() : value);
  }
  return Object.fromEntries(fields);
}

function withOriginsAsTyped(typedRules: unknown[], rules: CorsRule[]): CorsRule[] {
  return rules.map((rule, index) => ({
    ...rule,
    allowedOrigins: [(typedRules[index] as CorsRule).allowedOrigins].flat().map((origin) => origin.trim()),
  }));
}

/** S3 compares origins as text, so one that had to be corrected has not been matching. */
function correctedOrigins(asTyped: CorsRule[], rules: CorsRule[]): Problem[] {
  return asTyped.flatMap((rule, index) =>
    rule.allowedOrigins
      .filter((typed) => !rules[index]?.allowedOrigins.includes(typed))
      .map((typed) => ({
        path: [index, "allowedOrigins"],
        message: `${quote(typed)} is not how a browser sends that origin, so a bucket with this file does not match it. The printed rules correct it.`,
      })),
  );
}

export interface CorsFile {
  rules: CorsRule[];
  /** What a bucket with this very file goes by. */
  asTyped: CorsRule[];
  warnings: string[];
}

/** The rules in a parsed CORS file, and what may be wrong with them. Throws `InvalidValue` if S3 would refuse them. */
export function corsRulesIn(document: unknown, presigned: boolean): CorsFile {
  const found = [unwrap(document)].flat();
  refuseOtherKinds(found);
  const typedRules = found.map(withOurFieldNames);
  const { value: rules, problems } = parse(corsRulesSchema, typedRules, RULES_PATH);
  if (problems) throw invalidSettings(problems);
  const asTyped = withOriginsAsTyped(typedRules, rules);
  const warnings = [
    ...correctedOrigins(asTyped, rules),
    ...originWarnings(rules),
    ...multipartWarnings(rules, presigned),
  ];
  return {
    rules,
    asTyped,
    warnings: warnings.map(({ path, message }) => formatProblem({ path: [...RULES_PATH, ...path], message })),
  };
}
