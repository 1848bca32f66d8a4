// The IDs of CloudFront's managed policies, which are the same in every account.

export const CACHING_DISABLED = "4135ea2d-6df8-44a3-9df3-4b5a84be39ad";
/** What 0.1.0 and 0.2.0 cached by. */
export const CACHING_OPTIMIZED = "658327ea-f89d-4fab-a63d-7e88639e58f6";
/** Passes `Origin` and a preflight's two other headers on to the bucket. */
export const CORS_S3_ORIGIN = "88a5eaf4-2fd4-4709-b370-b4c650ea3fcf";
