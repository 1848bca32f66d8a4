/** Whose tokens are accepted. */
export interface Admission {
  /** The tokens' `iss`. */
  issuer: string;
  audiences: string[];
  subjects?: string[];
  requiredTags?: Record<string, string>;
}
