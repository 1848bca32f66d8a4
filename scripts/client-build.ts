import { readFile } from "node:fs/promises";
import type { BuildOptions, Plugin } from "esbuild";

const GUESS = "= guessServiceRegion(this.url, this.headers)";

/** The client always names the service and region. Without this one call, aws4fetch's host tables are shaken out. */
export const withoutRegionGuessing: Plugin = {
  name: "without-region-guessing",
  setup(build) {
    build.onLoad({ filter: /aws4fetch\.esm/ }, async ({ path }) => {
      const source = await readFile(path, "utf8");
      if (!source.includes(GUESS)) throw new Error("aws4fetch has changed. Update GUESS in scripts/client-build.ts.");
      return { contents: source.replace(GUESS, "= []") };
    });
  },
};

const client: BuildOptions = {
  entryPoints: ["client/index.ts"],
  bundle: true,
  target: "es2022",
  plugins: [withoutRegionGuessing],
};

/** `dropbucket/client` with its one dependency inside, for `require` and for `import`. */
export const clientBuilds: BuildOptions[] = [
  { ...client, format: "cjs", outfile: "dist/client/index.js" },
  { ...client, format: "esm", outfile: "dist/client/index.mjs" },
];
