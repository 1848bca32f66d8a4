import * as pulumi from "@pulumi/pulumi";
import { keyArnsIn } from "../../policies/role-policy";
import { derive } from "../framework/derive";
import { ifPassed } from "../framework/gate";
import { type Scope, subScope } from "../framework/scope";
import { keyStatementsFor, type Storage } from "../key/grants";
import { type IamRole, managedPolicy } from "../role/iam-role";
import { createLambdaSigner } from "./lambda";
import { planSigner, type Signing } from "./plan";

const DEFAULT_SELF_HOSTED_URL = "/api/uploads";

export interface Signer {
  url: pulumi.Output<string>;
  /** The Lambda's role. */
  role?: IamRole;
  /** For a signer on the app's own server: its settings and its policy, as JSON text. */
  selfHosted?: { config: pulumi.Output<string>; policy: pulumi.Output<string> };
}

export function createSigner(
  scope: Scope,
  signing: Signing,
  storage: Storage,
  origins: pulumi.Input<string[]>,
): Signer {
  const plan = planSigner(signing, storage, scope.parent);
  if (!signing.selfHosted) return createLambdaSigner(scope, plan, storage, origins);

  const keyStatements = keyStatementsFor(storage, plan.permissions, scope.parent);
  const keyArns = derive({ keyStatements }, (known) =>
    known.keyStatements.length > 0 ? keyArnsIn(known.keyStatements) : undefined,
  );
  // A preview shows no outputs. As a component's inputs, changes to the signer's limits and keys reach the reviewer.
  const inputs = { settings: ifPassed(scope.parent, plan.config), keyArns: ifPassed(scope.parent, keyArns) };
  subScope(scope, "SelfHostedSigner", inputs);
  return {
    url: pulumi.output(signing.url).apply((url) => url ?? DEFAULT_SELF_HOSTED_URL),
    selfHosted: { config: plan.config, policy: pulumi.output(managedPolicy(plan.statements, keyStatements)) },
  };
}
