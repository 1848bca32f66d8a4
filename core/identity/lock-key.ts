/**
 * A P-256 public key whose private half nobody has, so nothing can be signed for it. A CDN with no `publicKeyPem`
 * trusts it alone, which closes every path but the public prefix. Its x coordinate is the SHA-256 of
 * "dropbucket: nobody holds this key 4", as a test shows.
 */
export const LOCK_PUBLIC_KEY = `-----BEGIN PUBLIC KEY-----
MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEdHoahkRgpY7HeFQp5ZVmqo/54W8e
+RJWbE7SiS+bf166CxjZ3kzXdGTKWfdnH3iUPIWAd6Y71vl3rgy+k763EA==
-----END PUBLIC KEY-----
`;
