import type { z } from "zod";
import { InvalidValue, quote } from "../settings/problems";
import { checkedText, integer, listOf, matching, setOf, strictGroup } from "../settings/schema";
import { normalizeOrigin } from "./origins";
import type { CorsRule } from "./rules";

const METHODS = ["GET", "PUT", "POST", "DELETE", "HEAD"];
const MAX_RULES = 100;
const MAX_BYTES = 64 * 1024;
const ENVELOPE = '<CORSConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/"></CORSConfiguration>';

function checkMethod(typed: string): string {
  const method = typed.toUpperCase();
  if (METHODS.includes(method)) return method;
  const fix = method === "OPTIONS" ? "Remove it: S3 answers preflights itself." : "Give one of them in each list item.";
  throw new InvalidValue(`${quote(typed)} is not allowed. S3 takes only ${METHODS.join(", ")}. ${fix}`);
}

function headerName(wildcards: number, overLimit: string): z.ZodType<string> {
  return checkedText("a header name", (name) => {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
      throw new InvalidValue(`${quote(name)} is not a header name. Give one name in each list item.`);
    }
    if (name.split("*").length - 1 > wildcards) throw new InvalidValue(`${quote(name)} ${overLimit}`);
    return name;
  });
}

export const originsSchema = setOf(
  checkedText('an origin such as "https://app.example.com"', normalizeOrigin),
  "origins",
);

export const exposeHeadersSchema = setOf(
  headerName(0, 'has a wildcard, and S3 allows none in an exposed header. Name each header, such as "ETag".'),
  "header names",
  0,
);

const ruleSchema = strictGroup({
  id: matching(/^.{0,255}$/, "at most 255 characters").optional(),
  allowedOrigins: originsSchema,
  allowedMethods: setOf(checkedText("a method", checkMethod), "methods"),
  allowedHeaders: setOf(
    headerName(1, 'has several wildcards, and S3 allows one "*" in a header. List the headers apart.'),
    "header names",
    0,
  ).optional(),
  exposeHeaders: exposeHeadersSchema.optional(),
  maxAgeSeconds: integer(0, 2 ** 31 - 1).optional(),
});

/** Whether S3 takes the rules. It measures their XML, where each value sits between two tags named after its field. */
export function fitsS3(rules: CorsRule[]): boolean {
  const elements = rules.flatMap((rule) =>
    // The AWS provider sends a max age of 0 for a rule that has none.
    Object.entries({ ...rule, maxAgeSeconds: rule.maxAgeSeconds ?? 0 }).flatMap(([field, values]) => {
      const tag = Array.isArray(values) ? field.slice(0, -1) : field;
      return [values ?? []].flat().map((value) => `<${tag}>${value}</${tag}>`);
    }),
  );
  const xml = ENVELOPE + elements.join("") + "<CORSRule></CORSRule>".repeat(rules.length);
  return new TextEncoder().encode(xml).length <= MAX_BYTES;
}

export const OVER_S3_LIMIT =
  'over the 64 KB that S3 allows. List less, or use a wildcard such as "https://*.example.com".';

export const corsRulesSchema: z.ZodType<CorsRule[]> = listOf(ruleSchema, "rules", 1, MAX_RULES).refine(
  fitsS3,
  `is ${OVER_S3_LIMIT}`,
);
