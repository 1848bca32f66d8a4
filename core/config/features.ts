/** What a clientConfig's `requires` may name. A reader refuses a config that names anything else. */
export const CLIENT_FEATURES = ["signer", "preventOverwrite"];
