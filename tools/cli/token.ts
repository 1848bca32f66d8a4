import path from "node:path";
import { findProjectFile } from "../sandbox/dev/project";
import { runningIn } from "../sandbox/dev/state-folder";
import { defineCommand, print } from "./command";

const ANSWER_MS = 10_000;

export const command = defineCommand({
  operands: [],
  flags: {
    sub: { type: "string", value: "ID", help: 'The subject. Default: "auth0|1001", the demo\'s User A.' },
    tag: { type: "string", value: "K=V", multiple: true, help: "A session tag. May be repeated." },
    issuer: { type: "string", value: "URL", help: "Which of the program's issuers. Default: the first." },
    audience: { type: "string", value: "ID", help: "Which of its audiences. Default: the first." },
  },
  notes: 'Run it in the project where "dropbucket dev" is running. The token lasts an hour, and works nowhere else.',
  async run(flags) {
    const dir = path.dirname(findProjectFile("."));
    const running = await runningIn(dir);
    if (!running) throw new Error(`"dropbucket dev" is not running in ${dir}. Start it there first.`);
    const query = Object.entries(flags).flatMap(([name, given]) => [given ?? []].flat().map((value) => [name, value]));
    const response = await fetch(`${running.url}/token?${new URLSearchParams(query)}`, {
      signal: AbortSignal.timeout(ANSWER_MS),
    }).catch(() =>
      Promise.reject(new Error(`"dropbucket dev" (process ${running.pid}) does not answer. Is it suspended?`)),
    );
    if (!response.ok) throw new Error(await response.text());
    print(await response.text());
    return 0;
  },
});
