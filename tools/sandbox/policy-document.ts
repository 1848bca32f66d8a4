// `aws.iam.getPolicyDocument`, which asks nothing of AWS. Programs build their roles' policies with it.

export const GET_POLICY_DOCUMENT = "aws:iam/getPolicyDocument:getPolicyDocument";

interface Principal {
  type: string;
  identifiers: string[];
}

interface StatementArgs {
  sid?: string;
  effect?: string;
  actions?: string[];
  notActions?: string[];
  resources?: string[];
  notResources?: string[];
  principals?: Principal[];
  notPrincipals?: Principal[];
  conditions?: { test: string; variable: string; values: string[] }[];
}

export interface DocumentArgs {
  version?: string;
  policyId?: string;
  statements?: StatementArgs[];
  sourcePolicyDocuments?: string[];
  overridePolicyDocuments?: string[];
}

type Statement = { Sid?: string } & Record<string, unknown>;

function principalsOf(list: Principal[] | undefined): unknown {
  if (!list?.length) return undefined;
  if (list.some(({ type }) => type === "*")) return "*";
  const byType: Record<string, string[]> = {};
  for (const { type, identifiers } of list) byType[type] = [...(byType[type] ?? []), ...identifiers];
  return byType;
}

function statementOf(args: StatementArgs): Statement {
  const conditions: Record<string, Record<string, string[]>> = {};
  for (const { test, variable, values } of args.conditions ?? []) {
    conditions[test] = { ...conditions[test], [variable]: [...(conditions[test]?.[variable] ?? []), ...values] };
  }
  return {
    Sid: args.sid,
    Effect: args.effect ?? "Allow",
    Action: args.actions,
    NotAction: args.notActions,
    Resource: args.resources,
    NotResource: args.notResources,
    Principal: principalsOf(args.principals),
    NotPrincipal: principalsOf(args.notPrincipals),
    Condition: args.conditions?.length ? conditions : undefined,
  };
}

export function policyDocument(args: DocumentArgs): { json: string; minifiedJson: string } {
  const statementsIn = (documents: string[] = []): Statement[] => documents.flatMap((it) => JSON.parse(it).Statement);
  const all = [
    ...statementsIn(args.sourcePolicyDocuments),
    ...(args.statements ?? []).map(statementOf),
    ...statementsIn(args.overridePolicyDocuments),
  ];
  // A later statement replaces an earlier one with the same Sid.
  const kept = all.filter((it) => !it.Sid || all.findLast(({ Sid }) => Sid === it.Sid) === it);
  const document = { Version: args.version ?? "2012-10-17", Id: args.policyId, Statement: kept };
  // "&{aws:username}" is this function's way to write a policy variable.
  const render = (indent: number): string => JSON.stringify(document, null, indent).replaceAll("&{", () => "${");
  return { json: render(2), minifiedJson: render(0) };
}
