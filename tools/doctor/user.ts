import type { Session } from "../../client/authoriser";
import type { Permission } from "../../core/config/permissions";
import type { Page } from "./page";

/** Someone who has signed in, and what they may do. */
export interface User {
  page: Page;
  session: Session;
  subject: string;
  folder: string;
  permissions: Permission[];
  maxFileBytes: number;
  /** A type that this user may upload. */
  contentType: string;
  /** Sends a GET that no client makes to the bucket. Absent with a signer, whose users hold no credentials. */
  askBucket?(query: string): Promise<unknown>;
}
