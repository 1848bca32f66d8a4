// Libraries that would add over a hundred packages to every install are bundled into dist/vendor/ instead.
import { mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { licencesOf } from "./licence";
import { ROOT } from "./root";

const VENDOR = path.join(ROOT, "dist/vendor");

/** The libraries in each bundle. Those that share code go together, and a command loads only the bundles that it uses. */
const BUNDLES: Record<string, RegExp> = {
  "aws-clients": /^@aws-sdk\/client-/,
  "aws-credentials": /^@aws-sdk\/credential-provider-node$/,
  "sign-in": /^oauth2-mock-server$/,
  xml: /^fast-xml-parser$/,
};

function bundleOf(library: string): string | undefined {
  return Object.keys(BUNDLES).find((bundle) => BUNDLES[bundle]?.test(library));
}

function entryOf(library: string): string {
  return path.join(VENDOR, `${path.basename(library)}.js`);
}

async function writeBundle(bundle: string, libraries: string[]): Promise<void> {
  // Each library starts only when it is asked for.
  const loaders = libraries.map((library) => `exports["${library}"] = () => require("${library}");`);
  const { metafile } = await build({
    absWorkingDir: ROOT,
    stdin: { contents: loaders.join("\n"), resolveDir: ROOT },
    outfile: path.join(VENDOR, `${bundle}.bundle.js`),
    bundle: true,
    minify: true,
    keepNames: true,
    lineLimit: 500,
    legalComments: "none",
    banner: { js: `/*! The licences are in ${bundle}.licences.txt */` },
    platform: "node",
    target: "node20",
    metafile: true,
    logLevel: "warning",
  });
  await writeFile(path.join(VENDOR, `${bundle}.licences.txt`), licencesOf(Object.keys(metafile.inputs)));
  for (const library of libraries) {
    await writeFile(entryOf(library), `module.exports = require("./${bundle}.bundle.js")["${library}"]();\n`);
  }
}

/** Leaves every import as it is, but points those of the libraries above at their bundles, and writes these. */
function vendorLibraries(): Plugin {
  const used = new Set<string>();
  return {
    name: "vendor-libraries",
    setup({ onResolve, onEnd }): void {
      onResolve({ filter: /./ }, ({ kind, path: imported, importer }) => {
        if (kind === "entry-point") return undefined;
        if (!bundleOf(imported)) return { path: imported, external: true };
        used.add(imported);
        const built = path.join(ROOT, "dist", path.relative(ROOT, importer));
        return { path: path.relative(path.dirname(built), entryOf(imported)).replaceAll("\\", "/"), external: true };
      });
      onEnd(async () => {
        await mkdir(VENDOR, { recursive: true });
        for (const bundle of Object.keys(BUNDLES)) {
          await writeBundle(bundle, [...used].filter((library) => bundleOf(library) === bundle).sort());
        }
      });
    },
  };
}

export const withVendoredLibraries: BuildOptions = {
  bundle: true,
  plugins: [vendorLibraries()],
  // `import()` would not find the names that a bundled library exports.
  supported: { "dynamic-import": false },
};
