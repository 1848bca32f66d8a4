// The throwaway issuer's Lambda function. It publishes a discovery document and a public key, and can sign nothing.
exports.handler = async ({ rawPath, requestContext }) => {
  const issuer = `https://${requestContext.domainName}/`;
  const documents = {
    "/.well-known/openid-configuration": {
      issuer,
      jwks_uri: `${issuer}.well-known/jwks.json`,
      // IAM wants these too.
      claims_supported: ["iss", "sub", "aud", "iat", "exp"],
      response_types_supported: ["id_token"],
      subject_types_supported: ["public"],
      id_token_signing_alg_values_supported: ["RS256"],
    },
    "/.well-known/jwks.json": { keys: [JSON.parse(process.env.PUBLIC_KEY)] },
  };
  // A client may add its path after the issuer's own slash.
  const document = documents[rawPath.replace(/^\/+/, "/")];
  const headers = { "content-type": "application/json" };
  return { statusCode: document ? 200 : 404, headers, body: JSON.stringify(document ?? {}) };
};
