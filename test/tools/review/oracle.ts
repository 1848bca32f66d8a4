// Decides single requests as IAM's guide describes, with regular expressions. It shares no code with review/.

export interface Request {
  principal: string;
  action: string;
  resource: string;
  context: Record<string, string | string[] | undefined>;
}

const list = (value: any): any[] => [value].flat();
const literally = (text: string) => text.replace(/[^\w]/g, "\\$&");
const lookUp = ({ context }: Request, key: string) => context[key.toLowerCase()];

const MATCHES_NOTHING = /(?!)/;
/** By pattern and by the value of its variable, of which a pattern here has at most one. */
const compiled = new Map<string, RegExp>();

function matches(pattern: string, text: string, request: Request, { wildcards = true, variables = true, flags = "s" }) {
  const variable = /\$\{([^}]+)\}/.exec(pattern)?.[1];
  const cacheKey = `${wildcards} ${variables} ${flags} ${pattern} ${variable && lookUp(request, variable)}`;
  if (compiled.has(cacheKey)) return compiled.get(cacheKey)?.test(text) === true;
  let resolved = true;
  const source = pattern.replace(variables ? /\$\{([^}]*)\}|./gs : /./gs, (token, name) => {
    if (token.length === 1) return (wildcards && { "*": ".*", "?": "." }[token]) || literally(token);
    const value = "*?$".includes(name) ? name : lookUp(request, name);
    resolved &&= typeof value === "string";
    return literally(String(value));
  });
  const expression = resolved ? new RegExp(`^${source}$`, flags) : MATCHES_NOTHING;
  compiled.set(cacheKey, expression);
  return expression.test(text);
}

function conditionHolds(operator: string, key: string, wanted: any[], request: Request, variables: boolean): boolean {
  const given = lookUp(request, key);
  if (operator === "Null") return wanted.some((value) => (String(value) === "true") === (given === undefined));
  const negated = operator.includes("Not");
  const passes = (actual: string) =>
    negated !==
    wanted.some((value) => {
      if (operator.includes("NumericLessThan")) return Number(actual) < Number(value);
      const flags = /IgnoreCase|Bool/.test(operator) ? "is" : "s";
      return matches(String(value), actual, request, { wildcards: /Like|Arn/.test(operator), variables, flags });
    });
  if (given === undefined && operator.endsWith("IfExists")) return true;
  if (operator.startsWith("ForAllValues")) return list(given ?? []).every(passes);
  if (operator.startsWith("ForAnyValue")) return list(given ?? []).some(passes);
  return given === undefined ? negated : passes(String(given));
}

function applies(statement: any, request: Request, variables: boolean): boolean {
  const element = (name: string, text: string, options: object) =>
    name in statement ===
    list(statement[name] ?? statement[`Not${name}`]).some((it) => matches(it, text, request, options));
  const principals = list(statement.Principal?.AWS ?? "*");
  return (
    (principals.includes("*") || principals.includes(request.principal)) &&
    element("Action", request.action, { variables: false, flags: "is" }) &&
    element("Resource", request.resource, { variables }) &&
    Object.entries(statement.Condition ?? {}).every(([operator, tests]: [string, any]) =>
      Object.entries(tests).every(([key, wanted]) => conditionHolds(operator, key, list(wanted), request, variables)),
    )
  );
}

/** Allowed by some statement of the documents, and denied by none. */
export function isAllowed(documents: any[], request: Request): boolean {
  const effects = documents.flatMap(({ Version, Statement }) =>
    Statement.filter((statement: any) => applies(statement, request, Version === "2012-10-17")).map(
      (it: any) => it.Effect,
    ),
  );
  return effects.includes("Allow") && !effects.includes("Deny");
}
