// Settings that the tests of the guard change from and to.
import { STAFF } from "../support/every-option";
import { IDENTITY } from "../support/mocks";

export const OTHER = "https://other.auth0.com/";
export const identity = (changes) => ({ identity: { ...IDENTITY, ...changes } });
export const staff = (changes = {}) => ({ additionalRoles: { staff: { ...STAFF, ...changes } } });
export const kind = (prefix, rest = {}) => ({ kinds: { other: { prefix, ...rest } } });
export const SHARED = { prefix: "shared/", sharedPrefix: true };
export const SIGNER = { signer: {} };
export const HOSTED = { signer: { selfHosted: true } };
export const MOVED = { prefix: "files/{sub}/" };
export const BUCKET = "media-1a2b3c4";
