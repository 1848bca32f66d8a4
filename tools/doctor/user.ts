import type { Session } from "../../client/sign-in/session";
import type { ClientKind } from "../../core/config/client-config";
import type { Permission } from "../../core/config/permissions";
import type { Answer } from "./http";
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
  /** The same user, in their folder for a kind. */
  inKind(name: string, kind: ClientKind): Promise<User>;
  /** Sends S3 a request that no client makes, by default a GET. Absent with a signer, whose users hold no credentials. */
  askS3?(path: string, request?: { method: string; headers: Record<string, string>; body: string }): Promise<Answer>;
}
