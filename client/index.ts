export type { ClientConfig } from "../core/config/client-config";
export type { ScanStatus } from "../core/signer/scan-status";
export { UploadError, type UploadErrorCode } from "./errors";
export type * from "./types";
export { createUploader } from "./uploader";
