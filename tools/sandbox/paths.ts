import path from "node:path";

/** The built package, whether this file runs from inside it or, in tests, from its source. */
export const DIST = path.join(__dirname, __filename.endsWith(".ts") ? "../../dist" : "../..");
