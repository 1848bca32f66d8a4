import { type ClientConfig, createUploader, type Uploader } from "../../../../client/index";
import type { ClientKind } from "../../../../core/config/client-config";
import { folderFor } from "../../../../core/folders/folder";
import { type OpenWay, USERS, type User } from "../choices";

const TOKEN_KEPT_MS = 60_000;

export interface Choice {
  user: User;
  way: string;
  kind?: string;
}

/** One user, on one way and kind of uploading. */
export interface Account {
  name: string;
  folder: string;
  config: ClientConfig;
  /** Those of the kind, or else the stack's own. */
  rules: ClientKind;
  getToken(): Promise<string>;
  /** It names the kind by itself. */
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

function forKind(uploader: Uploader, kind: string | undefined): Uploader {
  return {
    ...uploader,
    upload: (file, options) => uploader.upload(file, { ...options, kind }),
    check: (file, options) => uploader.check(file, { ...options, kind }),
    list: () => uploader.list({ kind }),
    unfinished: async () => (await uploader.unfinished()).filter((file) => file.kind === kind),
  };
}

export function openAccount({ user, way, kind }: Choice, { config, users }: OpenWay): Account {
  const { prefix, permissions = ["write", "read"], signer, kinds } = config;
  const rules = kinds?.[kind ?? ""] ?? { ...signer, prefix, permissions };
  const getToken = tokenSource(user, way);
  const uploader = forKind(createUploader({ config, getToken }), kind);
  return { name: USERS[user].name, folder: folderFor(rules.prefix, users[user]), config, rules, getToken, uploader };
}

/** A short text file, under a type that the account may upload. */
export function textFile({ rules }: Account, name: string, text: string): File {
  return new File([text], name, { type: rules.contentTypes?.[0]?.replace("/*", "/example") ?? "text/plain" });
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
