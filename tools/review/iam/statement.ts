// Parses a policy document into statements whose spelling no longer matters.
import { InvalidValue } from "../../../core/settings/problems";
import { isNestedTooDeeply, NESTED_TOO_DEEPLY } from "../../../core/text/nesting";
import { describeResource, type Resource, type Unread, unreadInput } from "../model/resource";
import { named } from "../text";
import { asList, hiddenIn, isRecord, type Props, texts } from "../values";
import { ANYTHING, actionPattern, EVERYTHING, type Match, Pattern, patternOf } from "./pattern";

export interface Condition extends Match {
  /** As written. Keys ignore case. */
  key: string;
  /** As written, such as `ForAnyValue:StringLike`. */
  operator: string;
  /** Equal for conditions whose values can be compared: the key, and the operator's family. */
  subject: string;
  /** Whether it also holds for a request that lacks the key. */
  ifExists: boolean;
  /** Whether it is the union of one condition for each value. */
  divisible: boolean;
  /** Whether its values have an order, as numbers and address ranges do, which is not modelled. */
  ordered: boolean;
}

export interface Statement {
  sid?: string;
  effect: "Allow" | "Deny";
  /** Each is `*` or `TYPE:VALUE`. An identity's own policy has `*`. */
  principals: Match;
  actions: Match;
  resources: Match;
  conditions: Condition[];
  source: Resource;
}

export interface Policy {
  statements: Statement[];
  unread: Unread[];
}

class NotModelled extends Error {}

const ELEMENTS = ["Sid", "Effect", "Principal", "Action", "NotAction", "Resource", "NotResource", "Condition"];
const OPERATOR =
  /^(ForAnyValue:|ForAllValues:)?(?:(String|Arn)(Not)?(Equals|Like|EqualsIgnoreCase)|(Bool|Null)|(Numeric|Date|Binary)(\w+?)|(Not)?IpAddress)(IfExists)?$/;

function valuesOf(value: unknown, element: string): string[] {
  const values = asList(value);
  if (values.length > 0 && values.every((item) => typeof item !== "object")) return texts(values);
  throw new NotModelled(`an empty or nested ${named(element)}`);
}

function conditionOf(operator: string, key: string, value: unknown, variables: boolean): Condition {
  const parsed = OPERATOR.exec(operator);
  if (!parsed) throw new NotModelled(`the operator ${named(operator)}`);
  const [, quantifier = "", type, not, comparison, flag, orderedType, order = "", notInRange, ifExists] = parsed;
  const ignoreCase = comparison === "EqualsIgnoreCase" || flag !== undefined;
  const syntax = { wildcards: type === "Arn" || comparison === "Like", variables, ignoreCase };
  const negated = Boolean(not ?? notInRange) || order === "NotEquals";
  const family = `${type ?? flag ?? orderedType ?? "Ip"}${order}${ignoreCase ? " any case" : ""}`;
  return {
    key,
    operator,
    subject: `${key.toLowerCase()} ${quantifier}${family}${negated ? " not" : ""}`,
    negated,
    patterns: valuesOf(value, operator).map((text) => patternOf(text, syntax)),
    ifExists: ifExists !== undefined,
    divisible: !negated && quantifier !== "ForAllValues:",
    ordered: !type && !flag,
  };
}

function conditionsOf(block: unknown, variables: boolean): Condition[] {
  if (block === undefined) return [];
  if (!isRecord(block) || !Object.values(block).every(isRecord)) throw new NotModelled("a malformed Condition");
  return Object.entries(block).flatMap(([operator, tests]) =>
    Object.entries(tests as Props).map(([key, value]) => conditionOf(operator, key, value, variables)),
  );
}

function principalPattern(type: string, value: string, isTrust: boolean): Pattern {
  // In a trust policy, every AWS principal still leaves out federated users.
  if (type === "AWS" && value === "*") return isTrust ? new Pattern("AWS:*") : EVERYTHING;
  const account = type === "AWS" ? /^arn:[\w-]+:iam::(\d{12}):root$/.exec(value)?.[1] : undefined;
  return patternOf(`${type}:${account ?? value}`, { wildcards: false, variables: false });
}

function principalsOf(principal: unknown, isTrust: boolean): Match {
  if (principal === undefined || principal === "*") return ANYTHING;
  if (!isRecord(principal) || Object.keys(principal).length === 0) throw new NotModelled("a malformed Principal");
  const patterns = Object.entries(principal).flatMap(([type, values]) =>
    valuesOf(values, "Principal").map((value) => principalPattern(type, value, isTrust)),
  );
  return { negated: false, patterns };
}

function matchOf(statement: Props, element: string, parse: (text: string) => Pattern): Match {
  const negated = `Not${element}` in statement;
  if (negated === element in statement) throw new NotModelled(`both or neither of ${element} and Not${element}`);
  return { negated, patterns: valuesOf(statement[negated ? `Not${element}` : element], element).map(parse) };
}

function statementOf(written: unknown, source: Resource, variables: boolean, isTrust: boolean): Statement {
  if (!isRecord(written)) throw new NotModelled("a statement that is not an object");
  const strange = Object.keys(written).find((element) => !ELEMENTS.includes(element));
  if (strange !== undefined) throw new NotModelled(`the element ${named(strange)}`);
  const { Effect: effect } = written;
  if (effect !== "Allow" && effect !== "Deny") throw new NotModelled(`the Effect ${named(texts(effect))}`);
  return {
    sid: typeof written.Sid === "string" ? written.Sid : undefined,
    effect,
    principals: principalsOf(written.Principal, isTrust),
    actions: matchOf(written, "Action", actionPattern),
    resources:
      isTrust && !("Resource" in written || "NotResource" in written)
        ? ANYTHING
        : matchOf(written, "Resource", (text) => patternOf(text, { wildcards: true, variables })),
    conditions: conditionsOf(written.Condition, variables),
    source,
  };
}

/** An input that may be JSON text. Nothing if it is other text. Throws `InvalidValue` if it is nested too deeply. */
export function parsedJson(source: Resource, value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (isNestedTooDeeply(value)) {
    throw new InvalidValue(`has JSON in an input of ${describeResource(source)} that ${NESTED_TOO_DEEPLY}.`);
  }
  try {
    return JSON.parse(value);
  } catch {
    return undefined;
  }
}

/** Reads the document in an input, as JSON text or as an object. What it cannot read is listed, never dropped. */
export function readPolicy(source: Resource, prop: string, value = source.inputs[prop]): Policy {
  if (hiddenIn(value)) return { statements: [], unread: [unreadInput(source, prop, undefined, value)] };
  const document = parsedJson(source, value);
  if (!isRecord(document) || document.Statement === undefined) {
    return { statements: [], unread: [unreadInput(source, prop, "is not a policy document", value)] };
  }
  // Under the older version, which is the default, `${...}` is plain text.
  const variables = document.Version === "2012-10-17";
  const policy: Policy = { statements: [], unread: [] };
  for (const written of asList(document.Statement)) {
    try {
      policy.statements.push(statementOf(written, source, variables, prop === "assumeRolePolicy"));
    } catch (error) {
      if (!(error instanceof NotModelled)) throw error;
      const fingerprint = JSON.stringify([variables, isRecord(written) ? { ...written, Sid: undefined } : written]);
      policy.unread.push({
        resource: source,
        prop,
        reason: `has ${error.message}, which is not modelled`,
        fingerprint,
      });
    }
  }
  return policy;
}

/** A policy that a resource implies without holding a document. */
export function impliedPolicy(source: Resource, prop: string, statements: Props[]): Policy {
  return readPolicy(source, prop, { Version: "2012-10-17", Statement: statements });
}

export function conditionsOn(statement: Statement, key: RegExp): Condition[] {
  return statement.conditions.filter((condition) => key.test(condition.key));
}

/** Whether a request must have the key, with one of the condition's values. */
export function isRequirement(condition: Condition): boolean {
  const isTest = condition.divisible && !condition.ifExists && !condition.operator.endsWith("Null");
  return isTest && condition.patterns.every(({ source }) => !/^[*?]+$/.test(source));
}

export function isPlainHttpTest(condition: Condition): boolean {
  const value = condition.negated ? "true" : "false";
  const isTest = /^aws:SecureTransport$/i.test(condition.key) && condition.operator !== "Null";
  return isTest && condition.patterns.every(({ source }) => source === value);
}
