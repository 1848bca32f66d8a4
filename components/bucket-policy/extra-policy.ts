import { isPublic, type Statement } from "../../core/iam/statement";
import { InvalidValue, quote, suggest } from "../../core/settings/problems";
import { isNestedTooDeeply, NESTED_TOO_DEEPLY } from "../../core/text/nesting";
import { matchesWildcard } from "../../core/text/wildcard";
import { OWN_SID_PREFIX } from "../../policies/bucket-policy";

/** Stands for the bucket's ARN, which the writer cannot know while the bucket is auto-named. */
const BUCKET_ARN_PLACEHOLDER = "{bucketArn}";

const PAIRED_FIELDS = ["Principal", "Action", "Resource"];
const FIELDS = ["Sid", "Effect", "Condition", ...PAIRED_FIELDS.flatMap((field) => [field, `Not${field}`])];

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function statementFault(statement: unknown): string | undefined {
  if (!isRecord(statement)) return "is not an object. Give it Effect, Principal, Action and Resource.";
  const unknownField = Object.keys(statement).find((field) => !FIELDS.includes(field));
  if (unknownField) return `has the field ${quote(unknownField)}. ${suggest(unknownField, FIELDS)}`;
  if (statement.Effect !== "Allow" && statement.Effect !== "Deny") return 'needs an Effect of "Allow" or "Deny".';
  const unpaired = PAIRED_FIELDS.find((field) => field in statement === `Not${field}` in statement);
  if (unpaired) return `needs exactly one of ${unpaired} and Not${unpaired}.`;
  if (statement.Sid !== undefined && typeof statement.Sid !== "string") return "has a Sid that is not text. Remove it.";
  if (String(statement.Sid).startsWith(OWN_SID_PREFIX)) {
    return `has a Sid that begins with "${OWN_SID_PREFIX}", which marks the component's own statements. Rename it.`;
  }
  if (isPublic(statement as unknown as Statement)) {
    return "allows everyone, which the bucket's public access block refuses. Name the principals, or limit them by a condition with no wildcard. For public files, use cdn.publicPrefix.";
  }
  return undefined;
}

/** The statements of a user's own bucket policy. */
export function readExtraPolicy(json: string): Statement[] {
  if (isNestedTooDeeply(json)) throw new InvalidValue(`${NESTED_TOO_DEEPLY}. Give a policy document as JSON text.`);
  let document: unknown;
  try {
    document = JSON.parse(json);
  } catch (error) {
    throw new InvalidValue(`is not JSON (${(error as Error).message}). Give a policy document as JSON text.`);
  }
  if (!isRecord(document) || !document.Statement) {
    throw new InvalidValue('has no Statement. Give a whole document: {"Version": "2012-10-17", "Statement": [...]}.');
  }
  if (document.Version !== "2012-10-17" && json.includes("${")) {
    throw new InvalidValue('holds "${", which is a variable once merged. If you mean that, set Version "2012-10-17".');
  }

  const statements = [document.Statement].flat() as Statement[];
  for (const [index, statement] of statements.entries()) {
    const fault = statementFault(statement);
    if (fault) throw new InvalidValue(`statement ${index + 1} ${fault}`);
    if (statement.Sid && statements.findIndex((other) => other.Sid === statement.Sid) < index) {
      throw new InvalidValue(`statement ${index + 1} repeats the Sid ${quote(statement.Sid)}. Give each its own.`);
    }
  }
  return statements;
}

/** The user's statements for this bucket. S3 refuses a policy that names any other resource. */
export function extraStatements(json: string | undefined, bucketArn: string): Statement[] {
  if (json === undefined) return [];
  const statements = readExtraPolicy(json.replaceAll(BUCKET_ARN_PLACEHOLDER, bucketArn));
  const foreign = statements
    .flatMap((statement) => statement.Resource ?? statement.NotResource ?? [])
    .find((resource) => !matchesWildcard(String(resource).split("/")[0] ?? "", bucketArn));
  if (foreign !== undefined) {
    throw new InvalidValue(
      `names ${quote(foreign)}, which is not this bucket (${bucketArn}). Write "${BUCKET_ARN_PLACEHOLDER}/*" for its files.`,
    );
  }
  return statements;
}
