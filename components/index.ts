export type { ClientCdn, ClientConfig, ClientEndpoints, ClientSigner } from "../core/config/client-config";
export { Permission } from "../core/config/permissions";
export { IdentityKind } from "../core/identity/issuer";
export type { BrowserUploadsArgs } from "./args";
export { BrowserUploads, type DeployedRole } from "./browser-uploads";
export { UploadBucket } from "./bucket/upload-bucket";
export { UploadBucketPolicy } from "./bucket-policy/upload-bucket-policy";
export type {
  AccessLogsArgs,
  CdnArgs,
  CorsRuleArgs,
  EventsArgs,
  KmsArgs,
  SignerArgs,
  VersioningArgs,
} from "./feature-args";
export type { AdditionalRoleArgs, IdentityArgs } from "./identity/args";
export { IdentityProvider } from "./identity/identity-provider";
export type {
  HeldRoleArgs,
  IdentityProviderArgs,
  UploadBucketArgs,
  UploadBucketPolicyArgs,
  UploadRoleArgs,
} from "./part-args";
export { UploadRole } from "./role/upload-role";
