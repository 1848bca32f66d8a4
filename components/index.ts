export type {
  ClientCdn,
  ClientConfig,
  ClientEndpoints,
  ClientKind,
  ClientMalwareScan,
  ClientSigner,
} from "../core/config/client-config";
export { Permission } from "../core/config/permissions";
export { IdentityKind } from "../core/identity/issuer";
export type { AdditionalRoleArgs, BrowserUploadsArgs, UploadRoleArgs } from "./args";
export { BrowserUploads, type DeployedRole } from "./browser-uploads";
export type { AccessLogsArgs, CorsRuleArgs, UploadBucketArgs, VersioningArgs } from "./bucket/args";
export { UploadBucket } from "./bucket/upload-bucket";
export type { HeldRoleArgs, UploadBucketPolicyArgs } from "./bucket-policy/args";
export { UploadBucketPolicy } from "./bucket-policy/upload-bucket-policy";
export type { CdnArgs } from "./cdn/args";
export type { EventsArgs } from "./events/args";
export type { KindArgs } from "./folders/args";
export type { IdentityArgs, IdentityProviderArgs } from "./identity/args";
export { IdentityProvider } from "./identity/identity-provider";
export type { KmsArgs } from "./key/args";
export type { MalwareScanArgs } from "./malware-scan/args";
export type { SignerArgs } from "./signer/args";
export { UploadRole } from "./upload-role";
