import { writeFile } from "node:fs/promises";
import path from "node:path";
import { USERS } from "./demo/choices";
import type { Outputs } from "./stack";
import type { Sandbox } from "./start";

const TOKEN_SECONDS = 24 * 3600;

/** Saves the outputs, which must point at the sandbox, and two users' tokens. Returns `doctor`'s arguments for them. */
export async function writeDoctorFiles(
  { signIn }: Sandbox,
  folder: string,
  outputs: Outputs,
  origin: string,
): Promise<string[]> {
  const save = async (name: string, text: string): Promise<string> => {
    await writeFile(path.join(folder, name), text, { mode: 0o600 });
    return path.join(folder, name);
  };
  const exp = Math.floor(Date.now() / 1000) + TOKEN_SECONDS;
  const tokenFile = async (user: keyof typeof USERS): Promise<string> =>
    save(`user-${user}.jwt`, await signIn.token({ sub: USERS[user].subject, exp }));
  return [
    await save("outputs.json", JSON.stringify(outputs, null, 2)),
    `--origin=${origin}`,
    `--token-file=${await tokenFile("a")}`,
    `--other-token-file=${await tokenFile("b")}`,
    `--discovery-url=${signIn.discoveryUrl}`,
  ];
}
