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
