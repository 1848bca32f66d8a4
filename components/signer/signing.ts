import * as pulumi from "@pulumi/pulumi";
import type { Storage } from "../bucket/storage";
import { allOrigins, type Context } from "../context";
import { ifPassed } from "../framework/gate";
import { managedPolicy } from "../framework/iam-role";
import type { HeldRoleArgs } from "../part-args";
import { planSigner } from "./plan";
import { UploadSigner } from "./upload-signer";

const DEFAULT_SELF_HOSTED_URL = "/api/uploads";

export interface Signing {
  url: pulumi.Output<string>;
  /** The Lambda's role. */
  role?: HeldRoleArgs;
  /** For a signer on the app's own server: its settings and its policy, as JSON text. */
  selfHosted?: { config: pulumi.Output<string>; policy: pulumi.Output<string> };
}

export function createSigning({ name, settings, parent }: Context, storage: Storage): Signing | undefined {
  const { signer, permissionsBoundary, tags } = settings;
  if (!signer) return undefined;
  const plan = planSigner(settings, signer, storage, parent);
  if (!signer.selfHosted) {
    const args = { plan, origins: allOrigins(settings), permissionsBoundary, tags };
    const { url, roleArn } = new UploadSigner(name, args, { parent });
    return { url, role: { roleArn, permissions: plan.permissions } };
  }
  // A preview shows no outputs. As a component's input, a change to the signer's limits reaches the reviewer.
  new pulumi.ComponentResource(
    "dropbucket:index:SelfHostedSigner",
    name,
    { settings: ifPassed(parent, plan.config) },
    { parent },
  );
  const statements = pulumi.all([plan.statements, plan.keyStatements ?? []]).apply((lists) => lists.flat());
  return {
    url: pulumi.output(signer.url).apply((url) => url ?? DEFAULT_SELF_HOSTED_URL),
    selfHosted: { config: plan.config, policy: pulumi.output(managedPolicy(statements)) },
  };
}
