// Serves the components to programs in any Pulumi language. Pulumi's `componentProviderHost` would compile the
// sources in every preview to find the schema, so this serves the one that `npm run generate` wrote.
import * as pulumi from "@pulumi/pulumi";
import { BrowserUploads, IdentityProvider, UploadBucket, UploadBucketPolicy, UploadRole } from "../components";
import { deferLookUps, mendSourceMapFrames, serveOneRun } from "../components/framework/pulumi-internals";
import schema from "./schema.json";

type Token = keyof typeof schema.resources;
type Component = new (name: string, args: never, opts: pulumi.ComponentResourceOptions) => pulumi.ComponentResource;

const COMPONENTS: Record<Token, Component> = {
  "dropbucket:index:BrowserUploads": BrowserUploads,
  "dropbucket:index:IdentityProvider": IdentityProvider,
  "dropbucket:index:UploadBucket": UploadBucket,
  "dropbucket:index:UploadBucketPolicy": UploadBucketPolicy,
  "dropbucket:index:UploadRole": UploadRole,
};

const OIDC_PROVIDER_URN = /(aws:iam\/openIdConnectProvider:OpenIdConnectProvider|dropbucket:index:IdentityProvider)::/;

function isToken(type: string): type is Token {
  return Object.hasOwn(COMPONENTS, type);
}

async function construct(
  name: string,
  type: string,
  inputs: pulumi.Inputs,
  options: pulumi.ComponentResourceOptions,
): Promise<pulumi.provider.ConstructResult> {
  if (!isToken(type)) {
    throw new Error(`dropbucket ${schema.version} has no ${type}. Run "pulumi install" to bring the SDK in step.`);
  }
  // A first preview would otherwise look up the program's own OIDC provider before it exists, and fail.
  await deferLookUps(inputs, OIDC_PROVIDER_URN);
  // Each component checks its own arguments.
  const component = new COMPONENTS[type](name, inputs as never, options);
  const outputs = Object.keys(schema.resources[type].properties).map((key) => [key, Reflect.get(component, key)]);
  return { urn: component.urn, state: Object.fromEntries(outputs) };
}

serveOneRun();
process.prependListener("unhandledRejection", mendSourceMapFrames);

void pulumi.provider.main(
  { version: schema.version, schema: JSON.stringify(schema), construct },
  process.argv.slice(2),
);
