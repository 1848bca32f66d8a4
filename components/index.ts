export type { ClientCdn, ClientConfig, ClientEndpoints, ClientSigner } from "../policies/client-config";
export { IdentityKind } from "../policies/issuer";
export { Permission } from "../policies/permissions";
export type { BrowserUploadsArgs } from "./args/browser-uploads";
export type {
  AccessLogsArgs,
  CdnArgs,
  CorsRuleArgs,
  EventsArgs,
  KmsArgs,
  SignerArgs,
  VersioningArgs,
} from "./args/features";
export type { AdditionalRoleArgs, IdentityArgs } from "./args/identity";
export type {
  HeldRoleArgs,
  IdentityProviderArgs,
  UploadBucketArgs,
  UploadBucketPolicyArgs,
  UploadRoleArgs,
} from "./args/parts";
export { BrowserUploads, type DeployedRole } from "./browser-uploads";
export { IdentityProvider } from "./identity-provider";
export { UploadBucket } from "./upload-bucket";
export { UploadBucketPolicy } from "./upload-bucket-policy";
export { UploadRole } from "./upload-role";
