// What runs in a browser: the client, its adapters, the script tag and the demo page.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import type { BuildOptions } from "esbuild";
import { licenceComment } from "./licence";
import { ROOT } from "./root";

export const DEMO_PAGE = "tools/sandbox/demo/page";

/** The client, and each adapter in a folder under it. */
export const CLIENT_ENTRIES = ["", ...readdirSync(path.join(ROOT, "client"))]
  .map((name) => path.posix.join("client", name))
  .filter((folder) => existsSync(path.join(ROOT, folder, "index.ts")));

const forBrowsers: BuildOptions = {
  bundle: true,
  target: "es2022",
  sourcemap: true,
  preserveSymlinks: true,
};

/** For `require` and for `import`. A framework is the app's own. */
function modulesOf(folder: string): BuildOptions[] {
  const entry = { ...forBrowsers, entryPoints: [`${folder}/index.ts`], external: ["react", "@uppy/core"] };
  return [
    { ...entry, format: "cjs", outfile: `dist/${folder}/index.js` },
    { ...entry, format: "esm", outfile: `dist/${folder}/index.mjs` },
  ];
}

const forPages: BuildOptions = { ...forBrowsers, minify: true, legalComments: "none" };

/** The client and the Dropzone adapter as the global `dropbucket`. */
const scriptTag: BuildOptions = {
  ...forPages,
  entryPoints: ["client/dropzone/script-tag.ts"],
  outfile: "dist/client/dropbucket.min.js",
  format: "iife",
  globalName: "dropbucket",
};

/** Built ahead, so that an installed package serves it with no bundler. */
const demoPage: BuildOptions = {
  ...forPages,
  entryPoints: ["index.html", "icon.svg", "main.ts", "style.css"].map((file) => `${DEMO_PAGE}/${file}`),
  outdir: `dist/${DEMO_PAGE}`,
  format: "esm",
  sourcemap: false,
  loader: { ".html": "copy", ".svg": "copy" },
  footer: { js: licenceComment("dropzone") },
};

export const clientBuilds: BuildOptions[] = [...CLIENT_ENTRIES.flatMap(modulesOf), scriptTag, demoPage];
