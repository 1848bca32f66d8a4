import { type ClientConfig, createUploader, type Uploader } from "../../../../client/index";
import { folderFor } from "../../../../core/folders/folder";
import { USERS, type User, type Way } from "../choices";

const TOKEN_KEPT_MS = 60_000;

/** One user, on one way of uploading. */
export interface Account {
  name: string;
  folder: string;
  config: ClientConfig;
  getToken(): Promise<string>;
  uploader: Uploader;
}

export async function callServer<Answer>(call: string, query: Record<string, string>): Promise<Answer> {
  const response = await fetch(`/api/${call}?${new URLSearchParams(query)}`, { method: "POST" }).catch(() => {
    throw new Error("The sandbox does not answer. Start it again, and open the address that it prints.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export async function openAccount(user: User, way: Way): Promise<Account> {
  const config = await callServer<ClientConfig>("config", { way });
  const { name, subject } = USERS[user];
  const getToken = tokenSource(user);
  const uploader = createUploader({ config, getToken });
  return { name, folder: folderFor(config.prefix, { subject }), config, getToken, uploader };
}

/** Stands in for an identity provider's SDK, which also caches. */
function tokenSource(user: User): () => Promise<string> {
  let kept: { token: string; until: number } | undefined;
  return async () => {
    if (!kept || kept.until < Date.now()) {
      const { token } = await callServer<{ token: string }>("token", { user });
      kept = { token, until: Date.now() + TOKEN_KEPT_MS };
    }
    return kept.token;
  };
}
