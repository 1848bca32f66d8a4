export type Conditions = Record<string, Record<string, string | string[]>>;

export interface Statement {
  Sid?: string;
  Effect: "Allow" | "Deny";
  Principal?: "*" | Record<string, string | string[]>;
  NotPrincipal?: Record<string, string | string[]>;
  Action?: string | string[];
  NotAction?: string | string[];
  Resource?: string | string[];
  NotResource?: string | string[];
  Condition?: Conditions;
}

/** Condition keys that, given fixed values, stop S3 from counting a grant to everyone as public. */
const NARROWING_KEY =
  /^(aws:(Principal(Arn|Account|OrgID|OrgPaths)|Source(Arn|Account|Owner|OrgID|Ip|Vpc|Vpce)|userid)|s3:DataAccessPoint(Arn|Account))$/i;
const NARROWING_OPERATOR = /^(ForAnyValue:)?(String(Equals(IgnoreCase)?|Like)|Arn(Equals|Like)|IpAddress)$/;

const WILDCARD_OR_VARIABLE = /[*?]|\$\{/;
const ACCESS_POINTS_OF_ONE_ACCOUNT = /^arn:[\w-]+:s3:[\w*?-]+:\d{12}:accesspoint\/[^$]*$/;

/** S3 counts a range that is broader than /8, or /32 in IPv6, as public. No private IPv4 range is that broad. */
function isBroadRange(range: string): boolean {
  const [address = "", bits] = range.split("/");
  return bits !== undefined && Number(bits) < (address.includes(":") ? 32 : 8);
}

function isFixed(key: string, value: string): boolean {
  if (/^s3:DataAccessPointArn$/i.test(key) && ACCESS_POINTS_OF_ONE_ACCOUNT.test(value)) return true;
  return !WILDCARD_OR_VARIABLE.test(value) && !(/^aws:SourceIp$/i.test(key) && isBroadRange(value));
}

function namesFixedPrincipals({ Principal, NotPrincipal }: Statement): boolean {
  if (NotPrincipal || Principal === "*") return false;
  // Anyone may be able to sign up with an identity provider.
  return Object.entries(Principal ?? {}).every(
    ([type, values]) => type !== "Federated" && ![values].flat().some((value) => WILDCARD_OR_VARIABLE.test(value)),
  );
}

/** Whether S3's public access block would refuse the statement, by "The meaning of public" in S3's user guide. */
export function isPublic(statement: Statement): boolean {
  if (statement.Effect !== "Allow" || namesFixedPrincipals(statement)) return false;
  return !Object.entries(statement.Condition ?? {}).some(
    ([operator, tests]) =>
      NARROWING_OPERATOR.test(operator) &&
      Object.entries(tests ?? {}).some(
        ([key, values]) => NARROWING_KEY.test(key) && [values].flat().every((value) => isFixed(key, String(value))),
      ),
  );
}

/** The statements of a policy as AWS stores it, where one statement may stand for the list. */
export function statementsOf(policy: string | undefined): Statement[] {
  return policy ? [JSON.parse(policy).Statement ?? []].flat() : [];
}
