// IAM's evaluation, from its documentation. It shares no code with the product, so that it can judge the product.
export interface IamRequest {
  action: string;
  resource?: string;
  /** An ARN, or a service's name. */
  principal?: string;
  context?: Record<string, string | undefined>;
}

const escaped = (text: string) =>
  text.replace(/[^\w]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
const asWildcards = (text: string) =>
  text
    .split(/([*?])/)
    .map((part) => ({ "*": ".*", "?": "." })[part] ?? escaped(part))
    .join("");

function lookUp(request: IamRequest, key: string) {
  const context = { "aws:PrincipalArn": request.principal, ...request.context };
  return Object.entries(context).find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1];
}

/** AWS does not say whether a `*` in a variable's value is literal, so this takes the worse case: it is not. */
function matches(pattern: string, value: string, request: IamRequest, wildcards = true) {
  const plain = wildcards ? asWildcards : escaped;
  let source = "";
  for (const [index, part] of pattern.split(/\$\{([^}]*)\}/).entries()) {
    if (index % 2 === 0) source += plain(part);
    else if (["*", "?", "$"].includes(part)) source += escaped(part);
    else if (lookUp(request, part) === undefined) return false;
    else source += plain(lookUp(request, part) as string);
  }
  return new RegExp(`^${source}$`, "s").test(value);
}

function holds(operator: string, key: string, patterns: string[], request: IamRequest) {
  const value = lookUp(request, key);
  const any = (wildcards: boolean) =>
    value !== undefined && patterns.some((it) => matches(it, value, request, wildcards));
  if (operator === "Null") return patterns.includes(String(value === undefined));
  if (["StringEquals", "Bool"].includes(operator)) return any(false);
  if (["StringLike", "ArnEquals", "ArnLike"].includes(operator)) return any(true);
  if (["StringNotLike", "ArnNotEquals", "ArnNotLike"].includes(operator)) return !any(true);
  if (operator === "StringNotEquals") return !any(false);
  // A key with several values is given as one text, with commas between them.
  if (operator === "ForAnyValue:StringEquals") return value?.split(",").some((it) => patterns.includes(it)) ?? false;
  throw new Error(`The test evaluator does not know ${operator}.`);
}

function applies(statement: any, request: IamRequest) {
  const covers = (patterns, value) => [patterns].flat().some((pattern) => matches(pattern, value, request));
  const principals = statement.Principal === "*" ? ["*"] : Object.values(statement.Principal ?? { any: "*" }).flat();
  return (
    (principals.includes("*") || principals.includes(request.principal)) &&
    (statement.NotAction ? !covers(statement.NotAction, request.action) : covers(statement.Action, request.action)) &&
    covers(statement.Resource ?? "*", request.resource ?? "") &&
    !covers(statement.NotResource ?? [], request.resource ?? "") &&
    Object.entries(statement.Condition ?? {}).every(([operator, tests]: any) =>
      Object.entries(tests).every(([key, patterns]) => holds(operator, key, [patterns].flat() as string[], request)),
    )
  );
}

export function isAllowed(statements: any[], request: IamRequest) {
  const effects = statements.filter((statement) => applies(statement, request)).map((statement) => statement.Effect);
  return effects.includes("Allow") && !effects.includes("Deny");
}

export interface Token {
  iss: string;
  aud: string;
  sub: string;
  tags?: Record<string, string>;
}

function contextOf({ iss, aud, sub, tags = {} }: Token, tagKey: string) {
  const name = iss.replace("https://", "");
  const tagged = Object.entries(tags).map(([tag, value]) => [`${tagKey}/${tag}`, value]);
  return { [`${name}:aud`]: aud, [`${name}:sub`]: sub, ...Object.fromEntries(tagged) };
}

/** Whether a trust policy admits the token, given that the provider is the one that it names. */
export function admits(trust: any[], token: Token) {
  const request = { principal: trust[0].Principal.Federated, context: contextOf(token, "aws:RequestTag") };
  const actions = ["sts:AssumeRoleWithWebIdentity", ...(token.tags ? ["sts:TagSession"] : [])];
  return actions.every((action) => isAllowed(trust, { ...request, action }));
}

/** The condition keys of the session that the token gets. */
export function sessionOf(token: Token) {
  return { "aws:SecureTransport": "true", ...contextOf(token, "aws:PrincipalTag") };
}
