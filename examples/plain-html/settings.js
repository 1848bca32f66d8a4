/** @type {import("dropbucket/client").UploaderOptions} */
const uploadSettings = {
  // Replace this with the output of `pulumi stack output clientConfig`. It holds no secret.
  config: {
    version: 1,
    region: "eu-west-1",
    bucket: "media-1a2b3c4",
    roleArn: "arn:aws:iam::123456789012:role/media-5d6e7f8",
    issuer: "https://example.eu.auth0.com/",
    prefix: "users/{sub}/",
  },
  // Replace this with your sign-in library's call for the user's ID token.
  getToken: async () => {
    throw new Error("Edit getToken in settings.js to return the signed-in user's ID token.");
  },
};

Object.assign(window, { uploadSettings });
