export * from "../core/signer/fields";
