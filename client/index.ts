export type { ClientConfig } from "../core/config/client-config";
export { UploadError, type UploadErrorCode } from "./errors";
export type * from "./types";
export { createUploader } from "./uploader";
