import * as pulumi from "@pulumi/pulumi";
import { type Backend, backendStatements } from "../../policies/backend-policy";
import { policyText } from "../../policies/document";
import { derive, type InputsOf } from "../framework/derive";
import { keyStatementsFor, type Storage } from "../framework/iam-role";
import type { Scope } from "../framework/scope";

/** The policy for the app's own server or worker, as JSON text. */
export function backendPolicyFor(
  { parent }: Scope,
  storage: Storage,
  use: InputsOf<Pick<Backend, "prefixes" | "versioned" | "queueArn">>,
): pulumi.Output<string> {
  const keyStatements = keyStatementsFor(storage, ["read"], parent) ?? [];
  const { bucketArn, scanned } = storage;
  const inputs = { ...use, bucketArn, scanned, keyStatements };
  return pulumi.output(derive(inputs, (known) => policyText([...backendStatements(known), ...known.keyStatements])));
}
