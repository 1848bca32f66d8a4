import * as pulumi from "@pulumi/pulumi";

const OIDC_PROVIDER_URN = /(aws:iam\/openIdConnectProvider:OpenIdConnectProvider|dropbucket:index:IdentityProvider)::/;

/** What Pulumi's SDK has, but leaves out of its types. */
interface Internals {
  unknown: unknown;
  getAllResources(output: pulumi.Output<unknown>): Promise<Set<pulumi.Resource>>;
}

/**
 * Pulumi puts off a look-up while a resource that it depends on has no ID. From another language a dependency arrives
 * as a bare URN, so a first preview would look up the program's own OIDC provider before it exists, and fail.
 */
export async function deferLookUpsOfOwnProviders(inputs: pulumi.Inputs): Promise<void> {
  if (!pulumi.runtime.isDryRun()) return;
  const { unknown, getAllResources } = pulumi as unknown as Internals;
  for (const resource of await getAllResources(pulumi.output(inputs))) {
    const urn = await new Promise<string>((resolve) => resource.urn.apply(resolve));
    if (OIDC_PROVIDER_URN.test(urn)) Object.assign(resource, { id: pulumi.output(unknown) });
  }
}
