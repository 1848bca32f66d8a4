// A bucket has one policy, so writing ours erases whatever it holds today.
import * as aws from "@pulumi/aws";
import { isPublic, type Statement, statementsOf } from "../../core/iam/statement";
import { quote } from "../../core/settings/problems";
import { isOwnStatement } from "../../policies/bucket-policy";
import { settingsError } from "../framework/findings";
import { isMocked } from "../framework/pulumi-internals";
import type { Scope } from "../framework/scope";

/** How the AWS provider says that the bucket has no policy, or does not exist yet. */
const NOT_FOUND = /NoSuchBucket|couldn't find resource|empty result/;

export async function readLivePolicy({ subject, parent }: Scope, bucket: string): Promise<Statement[]> {
  try {
    return statementsOf((await aws.s3.getBucketPolicy({ bucket }, { parent }))?.policy);
  } catch (error) {
    const cause = (error as Error).message;
    if (NOT_FOUND.test(cause) || isMocked()) return [];
    const message = `cannot be checked, as its policy could not be read. Allow the deployer s3:GetBucketPolicy on ${quote(bucket)}. ${cause}`;
    throw settingsError(subject, [{ path: ["bucketName"], message }]);
  }
}

/** A form that ignores order, case of actions, and the ways of writing one value. */
function canonical(value: unknown, field = ""): string {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    const entries = Object.entries(value).filter(([key]) => key !== "Sid");
    const text = `{${entries.map(([key, inner]) => `${key}:${canonical(inner, key)}`).sort()}}`;
    return text === '{AWS:["*"]}' ? '["*"]' : text;
  }
  const values = [value].flat().map((item) => (field.endsWith("Action") ? String(item).toLowerCase() : String(item)));
  return JSON.stringify(values.sort());
}

/** Someone else's statements that `planned` lacks, each with the way to keep it. */
export function statementLosses(existing: Statement[], planned: Statement[]): string[] {
  const kept = new Set(planned.map((statement) => canonical(statement)));
  return existing.flatMap((statement, index) => {
    const name = `policy statement ${statement.Sid ? quote(statement.Sid) : index + 1}`;
    if (isPublic(statement)) {
      return `would cut off the public links that ${name} allows. Move them behind a CDN, then remove the statement from the bucket.`;
    }
    if (isOwnStatement(statement) || kept.has(canonical(statement))) return [];
    return `would drop ${name}. Copy it into extraBucketPolicy, or remove it from the bucket: ${JSON.stringify(statement)}`;
  });
}
