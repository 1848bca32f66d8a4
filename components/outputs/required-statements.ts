import * as pulumi from "@pulumi/pulumi";
import type { Statement } from "../../core/iam/statement";

/** For each resource that the user owns, the statement that they must add to its policy, as JSON text. */
export function requiredStatementsOf(
  byOwner: Record<string, pulumi.Output<Statement> | undefined>,
): pulumi.Output<Record<string, string>> | undefined {
  const entries = Object.entries(byOwner).flatMap(([owner, statement]) =>
    statement ? [[owner, pulumi.jsonStringify(statement)]] : [],
  );
  return entries.length > 0 ? pulumi.output<Record<string, string>>(Object.fromEntries(entries)) : undefined;
}
