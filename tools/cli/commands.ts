import type { Command } from "./command";

interface Entry {
  summary: string;
  /** Loaded on use, so that `cors` does not wait for Pulumi or the AWS SDK. */
  load: () => Promise<{ command: Command }>;
}

export const COMMANDS: Record<string, Entry> = {
  dev: { summary: "Run the Pulumi program in this folder on a local AWS emulator.", load: () => import("./dev.js") },
  token: { summary: 'Print a token that the running "dropbucket dev" accepts.', load: () => import("./token.js") },
  sandbox: {
    summary: "Deploy an example stack to that emulator and serve the demo page.",
    load: () => import("./sandbox.js"),
  },
  diff: { summary: "Show who gains and loses access in a Pulumi preview.", load: () => import("./diff.js") },
  doctor: {
    summary: "Walk a real token through sign-in, CORS, upload and isolation.",
    load: () => import("./doctor.js"),
  },
  cors: { summary: "Check an S3 CORS file, XML or JSON, and print it as corsRules.", load: () => import("./cors.js") },
};
