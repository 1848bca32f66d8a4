import type { BuildOptions } from "esbuild";
import { signingForS3Only } from "./client-build";
import { licenceComment } from "./licence";

export const DEMO_PAGE = "tools/sandbox/demo/page";

const adapter: BuildOptions = { entryPoints: ["client/dropzone/index.ts"], bundle: true, target: "es2022" };
const forPages: BuildOptions = {
  bundle: true,
  minify: true,
  target: "es2022",
  legalComments: "none",
  plugins: [signingForS3Only],
};

/** The client and the adapter as the global `dropbucket`. */
const scriptTag: BuildOptions = {
  ...forPages,
  entryPoints: ["client/dropzone/script-tag.ts"],
  outfile: "dist/client/dropbucket.min.js",
  format: "iife",
  globalName: "dropbucket",
  footer: { js: licenceComment("aws4fetch/LICENSE") },
};

/** Built ahead, so that an installed package serves it with no bundler. */
const demoPage: BuildOptions = {
  ...forPages,
  entryPoints: ["index.html", "icon.svg", "main.ts", "style.css"].map((file) => `${DEMO_PAGE}/${file}`),
  outdir: `dist/${DEMO_PAGE}`,
  format: "esm",
  loader: { ".html": "copy", ".svg": "copy" },
  footer: { js: ["aws4fetch/LICENSE", "dropzone/LICENSE"].map(licenceComment).join("") },
};

export const dropzoneBuilds: BuildOptions[] = [
  { ...adapter, format: "cjs", outfile: "dist/client/dropzone/index.js" },
  { ...adapter, format: "esm", outfile: "dist/client/dropzone/index.mjs" },
  scriptTag,
  demoPage,
];
