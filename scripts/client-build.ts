import { readFile } from "node:fs/promises";
import type { BuildOptions, Plugin } from "esbuild";

/** Tests in aws4fetch whose result is fixed, since the client signs for S3 alone and always names the region. */
const KNOWN_RESULTS = {
  "!service || !region": "false",
  "this.service === 's3'": "true",
  "this.service === 'iotdevicegateway'": "false",
  "hashHeader == null": "false",
  "= guessServiceRegion(this.url, this.headers)": "= []",
};

/** Lets the bundler drop aws4fetch's code for other services, which is a third of it. */
export const signingForS3Only: Plugin = {
  name: "signing-for-s3-only",
  setup(build) {
    build.onLoad({ filter: /aws4fetch\.esm/ }, async ({ path }) => {
      let contents = await readFile(path, "utf8");
      for (const [test, result] of Object.entries(KNOWN_RESULTS)) {
        if (!contents.includes(test)) throw new Error(`aws4fetch no longer has "${test}". Update KNOWN_RESULTS.`);
        contents = contents.replaceAll(test, result);
      }
      return { contents };
    });
  },
};

/**
 * Minifiers leave property names alone. These never leave the bundle, so they are shortened here. A name that is
 * public, stored, sent to a server or also the browser's own must not be listed.
 */
const PRIVATE_PROPERTIES = `
  abandon admit advance begin blob caller connections credentials credentialsOf drop enter evict explain file fileSent
  finish holds identify listParts meter offline persist readers record release renewAt save session signFile
  signPart smallFiles transient urgent wholeKey answer header token crc run
  accessKeyId allHeaders appendSessionToken authHeader canonicalHeaders canonicalString credentialString datetime
  encodedPath encodedSearch hexBodyHash secretAccessKey service sessionToken signableHeaders signature signedHeaders
  signQuery singleEncode stringToSign`;

const client: BuildOptions = {
  entryPoints: ["client/index.ts"],
  bundle: true,
  minifySyntax: true,
  legalComments: "inline",
  target: "es2022",
  plugins: [signingForS3Only],
  mangleProps: RegExp(`^(${PRIVATE_PROPERTIES.trim().split(/\s+/).join("|")})$`),
};

/** `dropbucket/client` with its one dependency inside, for `require` and for `import`. */
export const clientBuilds: BuildOptions[] = [
  { ...client, format: "cjs", outfile: "dist/client/index.js" },
  { ...client, format: "esm", outfile: "dist/client/index.mjs" },
];
