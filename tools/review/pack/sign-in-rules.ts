// Rules about who can exchange a token for a role.
import { issuerName, resolveIssuer } from "../../../core/identity/issuer";
import { InvalidValue } from "../../../core/settings/problems";
import { textsOf } from "../iam/pattern";
import { AUDIENCE_KEY, issuersOf, requirementOn, signInStatements } from "../iam/sign-in";
import type { Statement } from "../iam/statement";
import { type Holder, PROVIDER, providerIssuer } from "../model/holders";
import type { World } from "../model/world";
import { named, namedList } from "../text";
import { unique } from "../values";
import type { Rule, Violation } from "./rule";

/** A claim as a condition key or a policy variable, after its issuer. Keys of AWS's own have no dot. */
const CLAIM_KEY = /^((?:https:)?[^:]*\..*):(\w+)$/;

function rolesOf({ holders }: World): Holder[] {
  return [...holders.values()].filter(({ type }) => type === "role");
}

/** The form that tokens carry, where the product settles it and this is not it. */
function correctedIssuer(issuer: string): string | undefined {
  try {
    const { url } = resolveIssuer(`https://${issuer}`);
    return issuerName(url) === issuer ? undefined : url;
  } catch (error) {
    if (error instanceof InvalidValue) return undefined;
    throw error;
  }
}

function issuerFault(issuer: string | undefined, subject: string): string[] {
  const url = issuer && correctedIssuer(issuer);
  if (!url) return [];
  const fault =
    issuerName(url) === `${issuer}/`
      ? "lacks the trailing slash that its tokens carry"
      : "is not what its tokens carry";
  return [
    `${subject} ${named(`https://${issuer}`)} ${fault} in iss, so AWS refuses every sign-in. ` +
      `Use ${named(url)}, also in the provider's ARN and in every condition key.`,
  ];
}

const issuerForm: Rule = {
  name: "issuer-form",
  description: "An OIDC provider's URL is its tokens' iss to the character, with the trailing slash for Auth0.",
  check(world): Violation[] {
    const providers = world.stack.all(PROVIDER);
    const inStack = new Set(providers.map(providerIssuer));
    const trusted = rolesOf(world).flatMap((role) => signInStatements(role.entry));
    return [
      ...providers.flatMap((resource) =>
        issuerFault(providerIssuer(resource), "The provider's URL").map((message) => ({ resource, message })),
      ),
      ...trusted.flatMap((statement) =>
        issuersOf(statement)
          .filter((issuer) => !inStack.has(issuer))
          .flatMap((issuer) => issuerFault(issuer, "The trusted issuer"))
          .map((message) => ({ resource: statement.source, message })),
      ),
    ];
  },
};

function claimKeysIn({ resources, conditions }: Statement): string[] {
  const values = [resources, ...conditions].flatMap(textsOf);
  const variables = values.flatMap((text) => [...text.matchAll(/\$\{([^{},]+)/g)].map(([, key = ""]) => key));
  return unique([...conditions.map(({ key }) => key), ...variables]).filter((key) => CLAIM_KEY.test(key));
}

function strayKeys(statement: Statement, issuers: string[]): Violation[] {
  return claimKeysIn(statement).flatMap((key) => {
    const [, owner = "", claim] = CLAIM_KEY.exec(key) ?? [];
    if (issuers.length === 0 || issuers.some((issuer) => issuer.toLowerCase() === owner.toLowerCase())) return [];
    const keys = issuers.map((issuer) => `${issuer}:${claim}`);
    const message = `The key ${named(key)} is not one of the role's provider, so no request has it. Use ${namedList(keys, "or")}.`;
    return [{ resource: statement.source, message }];
  });
}

const conditionKeys: Rule = {
  name: "condition-keys",
  description: "Condition keys and policy variables begin with the provider's URL, exactly as it is registered.",
  check: (world) =>
    rolesOf(world).flatMap((role) => {
      const entries = signInStatements(role.entry);
      const issuers = unique(entries.flatMap(issuersOf));
      return [
        ...entries.flatMap((statement) => strayKeys(statement, issuersOf(statement))),
        ...role.statements.flatMap((statement) => strayKeys(statement, issuers)),
      ];
    }),
};

const audienceRequired: Rule = {
  name: "audience-required",
  description: "The trust policy of a role that browsers assume names the audiences that may sign in.",
  check: (world) =>
    rolesOf(world)
      .filter(({ forBrowsers }) => forBrowsers)
      .flatMap((role) => signInStatements(role.entry))
      .filter((statement) => !requirementOn(statement, AUDIENCE_KEY))
      .map((statement) => ({
        resource: statement.source,
        message:
          `The trust policy requires no audience, so a token that ${namedList(issuersOf(statement))} issued to another ` +
          `app may assume the role. Add a StringEquals condition on ${named(`${issuersOf(statement)[0]}:aud`)} with your client ID.`,
      })),
};

export const SIGN_IN_RULES = [issuerForm, conditionKeys, audienceRequired];
