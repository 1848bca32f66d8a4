// Reads a lambda.Permission as the statement that it adds to a function's policy.
import { impliedPolicy, type Policy } from "../iam/statement";
import { hiddenIn, knownText } from "../values";
import { type Resource, unreadInput } from "./resource";

const CONDITION_KEYS = {
  sourceArn: "aws:SourceArn",
  sourceAccount: "aws:SourceAccount",
  principalOrgId: "aws:PrincipalOrgID",
  functionUrlAuthType: "lambda:FunctionUrlAuthType",
  invokedViaFunctionUrl: "lambda:InvokedViaFunctionUrl",
  eventSourceToken: "lambda:EventSourceToken",
};
const STATEMENT_PROPS = ["principal", "action", "qualifier", ...Object.keys(CONDITION_KEYS)];

/** An alias or a version may end the function's ARN, or be an input of its own. */
export function calledBy({ inputs }: Resource): { function: unknown; qualifier: unknown } {
  const [, arn = inputs.function, qualifier = inputs.qualifier] =
    /^(arn:.*:function:[^:]+):([^:]+)$/.exec(knownText(inputs.function) ?? "") ?? [];
  return { function: arn, qualifier };
}

export function permissionPolicy(permission: Resource): Policy {
  const { inputs } = permission;
  const conditions = Object.entries(CONDITION_KEYS).filter(([prop]) => inputs[prop]);
  const statement = {
    Effect: "Allow",
    Principal: { [knownText(inputs.principal)?.includes(".amazonaws.") ? "Service" : "AWS"]: inputs.principal },
    Action: inputs.action,
    Resource: calledBy(permission).qualifier || "*",
    Condition: { StringLike: Object.fromEntries(conditions.map(([prop, key]) => [key, inputs[prop]])) },
  };
  const hidden = STATEMENT_PROPS.filter((prop) => hiddenIn(inputs[prop]));
  if (hidden.length === 0) return impliedPolicy(permission, "principal", [statement]);
  return { statements: [], unread: hidden.map((prop) => unreadInput(permission, prop, undefined, statement)) };
}
