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

/** Whether S3's public access block would refuse the statement. */
export function isPublic(statement: Statement): boolean {
  const principals = statement.Principal === "*" ? ["*"] : Object.values(statement.Principal ?? {}).flat();
  if (statement.Effect !== "Allow" || !(statement.NotPrincipal || principals.includes("*"))) return false;
  return !Object.entries(statement.Condition ?? {}).some(
    ([operator, tests]) =>
      NARROWING_OPERATOR.test(operator) &&
      Object.entries(tests ?? {}).some(
        ([key, values]) => NARROWING_KEY.test(key) && ![values].flat().some((value) => /^\*$|\/0$/.test(value)),
      ),
  );
}

/** The statements of a policy as AWS stores it, where one statement may stand for the list. */
export function statementsOf(policy: string | undefined): Statement[] {
  return policy ? [JSON.parse(policy).Statement ?? []].flat() : [];
}
