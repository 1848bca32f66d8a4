// The outputs that several features have a part in.
import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "../core/iam/statement";
import { type Backend, backendStatements } from "../policies/backend-policy";
import { policyText } from "../policies/document";
import { type FolderInputs, pick } from "./folders/folders";
import { derive, type InputsOf } from "./framework/derive";
import type { Scope } from "./framework/scope";
import { keyStatementsFor, type Storage } from "./key/grants";

/** The policy for the app's own server or worker, as JSON text. */
export function backendPolicyFor(
  { parent }: Scope,
  storage: Storage,
  folders: FolderInputs[],
  use: InputsOf<Pick<Backend, "versioned" | "queueArn">>,
): pulumi.Output<string> {
  const keyStatements = keyStatementsFor(storage, ["read"], parent);
  const { bucketArn, scanned } = storage;
  const inputs = { ...use, folders: pick(folders, "prefix"), bucketArn, scanned, keyStatements };
  return pulumi.output(derive(inputs, (known) => policyText([...backendStatements(known), ...known.keyStatements])));
}

/** For each resource that the user owns, the statement that they must add to its policy, as JSON text. */
export function requiredStatementsOf(
  byOwner: Record<string, pulumi.Input<Statement | undefined>>,
): pulumi.Output<Record<string, string>> | undefined {
  if (Object.values(byOwner).every((statement) => statement === undefined)) return undefined;
  // Whether CloudFront needs a statement may depend on the state, so the output may turn out empty.
  return pulumi.output(byOwner).apply((known) => {
    const needed = Object.entries(known).filter(([, statement]) => statement !== undefined);
    return Object.fromEntries(needed.map(([owner, it]) => [owner, JSON.stringify(it)]));
  });
}
