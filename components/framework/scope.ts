import * as pulumi from "@pulumi/pulumi";

/** Each component's type token. It is part of every child's URN, so a changed one would replace deployed resources. */
export const TYPE_TOKENS = {
  BrowserUploads: "dropbucket:index:BrowserUploads",
  IdentityProvider: "dropbucket:index:IdentityProvider",
  SelfHostedSigner: "dropbucket:index:SelfHostedSigner",
  UploadBucket: "dropbucket:index:UploadBucket",
  UploadBucketPolicy: "dropbucket:index:UploadBucketPolicy",
  UploadCdn: "dropbucket:index:UploadCdn",
  UploadEvents: "dropbucket:index:UploadEvents",
  UploadKey: "dropbucket:index:UploadKey",
  UploadRole: "dropbucket:index:UploadRole",
  UploadSigner: "dropbucket:index:UploadSigner",
} as const;

export type ComponentType = keyof typeof TYPE_TOKENS;

/** Where a feature declares its resources. */
export interface Scope {
  /** The component's name, from which theirs derive. */
  name: string;
  /** How messages name the component. */
  subject: string;
  parent: pulumi.Resource;
  /** For every resource that takes tags. */
  tags?: pulumi.Input<Record<string, string>>;
  /** For every role. */
  permissionsBoundary?: pulumi.Input<string>;
}

/** A scope under a component that only gathers one feature's resources. */
export function subScope(scope: Scope, type: ComponentType, inputs: pulumi.Inputs = {}): Scope {
  const parent = new pulumi.ComponentResource(TYPE_TOKENS[type], scope.name, inputs, {
    parent: scope.parent,
  });
  return { ...scope, parent };
}
