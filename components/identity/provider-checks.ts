import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { GOOGLE_HOST, issuerName } from "../../core/identity/issuer";
import { type Problem, quote } from "../../core/settings/problems";
import type { Past } from "../changes/guard";
import { issuerUrlOf } from "../folders/folders";
import { knownValue } from "../framework/derive";
import { settingsError } from "../framework/findings";
import { resourceStem } from "../framework/names";
import type { StateResource } from "../framework/stack-state";
import { isPlainlyGoogle } from "./issuer";
import type { CheckedIdentity } from "./settings";

interface Expected {
  arn: string;
  issuer: string;
  audiences: string[];
}

function mismatches(found: aws.iam.GetOpenIdConnectProviderResult, expected: Expected): Problem[] {
  const problems: Problem[] = [];
  if (issuerName(found.url) !== issuerName(expected.issuer)) {
    const message = `${quote(expected.arn)} has the URL ${quote(found.url)}, not ${quote(expected.issuer)}. Use the provider for this issuer.`;
    problems.push({ path: ["identity", "providerArn"], message });
  }
  const unlisted = expected.audiences.filter((audience) => !found.clientIdLists.includes(audience));
  if (unlisted.length > 0) {
    const message = `${quote(expected.arn)} does not list ${unlisted.map(quote).join(", ")}, so those tokens would be refused. Add them to its client IDs, in the stack that owns it.`;
    problems.push({ path: ["identity", "audiences"], message });
  }
  return problems;
}

/** Checks a provider that exists already against the identity, or else that the identity can have a new one. */
export function providerChecks(
  subject: string,
  identity: CheckedIdentity,
  parent: pulumi.Resource,
): pulumi.Output<void>[] {
  const { providerArn: arn, audiences } = identity;
  const issuer = issuerUrlOf(identity);
  if (arn !== undefined) {
    const found = aws.iam.getOpenIdConnectProviderOutput({ arn }, { parent });
    return [
      pulumi.all([found, pulumi.output({ arn, issuer, audiences })]).apply(([provider, expected]) => {
        const problems = mismatches(provider, expected);
        if (problems.length > 0) throw settingsError(subject, problems);
      }),
    ];
  }
  if (typeof issuer === "string" || isPlainlyGoogle(identity)) return [];
  return [
    pulumi.output(issuer).apply((known) => {
      if (issuerName(known) !== GOOGLE_HOST) return;
      const message =
        'must be the plain value "google" while the issuer is an output, as Google needs no OIDC provider.';
      throw settingsError(subject, [{ path: ["identity", "kind"], message }]);
    }),
  ];
}

const OIDC_PROVIDER = "aws:iam/openIdConnectProvider:OpenIdConnectProvider";

/** A provider that a component wants. Its resource's name is the component's and then `ending`. */
export interface WantedProvider {
  ending: string;
  identity: CheckedIdentity;
}

function ownProviderProblem({ urn, outputs }: StateResource): Problem {
  const message =
    `${quote(outputs.arn)} is this component's own provider. Pulumi would delete it, and nobody could sign in. ` +
    `First move it to the stack that is to own it, which leaves it in AWS:\n      pulumi state move --dest OTHER_STACK '${urn}'`;
  return { path: ["identity", "providerArn"], message };
}

/** AWS allows one provider for each issuer, and Pulumi would create the new resource before it deletes the old one. */
function renamingProblem(moves: { from: StateResource; to: string }[], main: StateResource | undefined): Problem {
  const rename = (from: StateResource, to: string): string => `\n      pulumi state rename '${from.urn}' ${to}`;
  const toMain = moves.filter(({ to }) => to === main?.name);
  const makesRoom = main && toMain.length > 0 && !moves.some(({ from }) => from === main);
  const steps = [
    ...(makesRoom ? [rename(main, `${main.name}_old`)] : []),
    ...[...moves.filter((move) => !toMain.includes(move)), ...toMain].map(({ from, to }) => rename(from, to)),
  ];
  const message = `moves between the main identity and an additional role, so the deploy would fail on a second provider for it. First run:${steps.join("")}`;
  return { path: ["identity", "issuer"], message };
}

/** Refuses what would delete a provider that is still needed, or fail on one that exists. */
export async function refuseProviderLoss(
  subject: string,
  { state, component }: Past,
  wanted: WantedProvider[],
): Promise<void> {
  if (!component) return;
  const nameWith = (ending: string): string => resourceStem(component.name + ending);
  const deployedAs = (ending: string): StateResource | undefined =>
    state.child(component, OIDC_PROVIDER, nameWith(ending));
  const problems: Problem[] = [];
  const moves: { from: StateResource; to: string }[] = [];
  for (const { ending, identity } of wanted) {
    const issuer = await knownValue(issuerUrlOf(identity));
    const own = [ending, "", `/${issuer}`]
      .map(deployedAs)
      .find((it) => it && issuer && issuerName(it.outputs.url) === issuerName(issuer));
    if (own && identity.providerArn !== undefined) problems.push(ownProviderProblem(own));
    else if (own && own.name !== nameWith(ending)) moves.push({ from: own, to: nameWith(ending) });
  }
  if (moves.length > 0) problems.push(renamingProblem(moves, deployedAs("")));
  if (problems.length > 0) throw settingsError(subject, problems);
}

/** Outputs that were taken for different issuers may turn out equal, and AWS allows one provider for each. */
export function distinctIssuerChecks(subject: string, identities: CheckedIdentity[]): pulumi.Output<void>[] {
  if (identities.length < 2) return [];
  return [
    pulumi.all(identities.map(issuerUrlOf)).apply((issuers) => {
      const repeated = issuers.find((issuer, index) => issuers.indexOf(issuer) < index);
      if (repeated === undefined) return;
      const message = `give the issuer ${quote(repeated)} through different outputs, which would make two providers. Pass the same output, or plain text, to each role.`;
      throw settingsError(subject, [{ path: ["additionalRoles"], message }]);
    }),
  ];
}
