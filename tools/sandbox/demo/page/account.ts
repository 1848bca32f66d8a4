import { type ClientConfig, createUploader, type Uploader } from "../../../../client/index";
import { folderFor } from "../../../../core/folders/folder";
import { type OpenWay, USERS, type User } from "../choices";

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

export function openAccount(user: User, way: string, { config, users }: OpenWay): Account {
  const getToken = tokenSource(user, way);
  const uploader = createUploader({ config, getToken });
  return { name: USERS[user].name, folder: folderFor(config.prefix, users[user]), config, getToken, uploader };
}

/** Stands in for an identity provider's SDK, which also caches. */
function tokenSource(user: User, way: string): () => Promise<string> {
  let kept: { token: string; until: number } | undefined;
  return async () => {
    if (!kept || kept.until < Date.now()) {
      const { token } = await callServer<{ token: string }>("token", { user, way });
      kept = { token, until: Date.now() + TOKEN_KEPT_MS };
    }
    return kept.token;
  };
}
