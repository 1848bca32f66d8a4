// Where a signer with `onUploaded` keeps what belongs to no user. The stack grants and expires these keys.

export const WORK_FOLDER = ".dropbucket/";
/** Files that forms have sent, and that the app has not heard of yet. */
export const STAGED_FOLDER = `${WORK_FOLDER}staged/`;
/** What the signer writes itself. No unscanned upload is among it, so the malware scan lets the signer read it. */
export const OWN_FOLDER = `${WORK_FOLDER}signer/`;
/** After this, a lifecycle rule deletes all of it. */
export const WORK_DAYS = 7;
