// Tokens under the program's own issuer and audience, and the loopback URL that hands them out.
import type { IncomingMessage } from "node:http";
import type { Caller } from "../../../core/folders/folder";
import { quote } from "../../../core/settings/problems";
import { Refusal } from "../demo/api";
import { USERS, type User } from "../demo/choices";
import type { SignIn } from "../sign-in";
import type { TokenOptions } from "../types";
import type { Identity } from "./deployment";

/** A user whom this identity admits. The two differ wherever the identity lets them. */
export function exampleUser(user: User, { subjects, requiredTags, folderTags = [] }: Partial<Identity> = {}): Caller {
  const tags = { ...Object.fromEntries(folderTags.map((tag) => [tag, `${tag}-${user}`])), ...requiredTags };
  const subject = subjects?.[user === "a" ? 0 : 1] ?? USERS[user].subject;
  return { subject, tags: Object.keys(tags).length > 0 ? tags : undefined };
}

export async function issueToken(signIn: SignIn, identities: Identity[], options: TokenOptions): Promise<string> {
  const { issuer, audience } = options;
  if (options.sub === "") throw new Refusal(400, "The subject is empty. Give a user's ID, or leave it out.");
  if (identities.length === 0)
    throw new Refusal(404, "The program has no component with an identity, so it accepts no token.");
  const identity = identities.find(
    (it) =>
      (issuer === undefined || it.issuer === issuer) && (audience === undefined || it.audiences.includes(audience)),
  );
  if (!identity) {
    const known = identities.map((it) => `${quote(it.issuer)} for ${it.audiences.map(quote).join(" or ")}`);
    throw new Refusal(
      400,
      `The program has no such issuer and audience. It accepts ${[...new Set(known)].join(", and ")}.`,
    );
  }
  const usual = exampleUser("a", identity);
  const claims = { iss: identity.issuer, aud: audience ?? identity.audiences[0], sub: options.sub ?? usual.subject };
  return signIn.token(claims, { tags: options.tags ?? usual.tags });
}

const PARAMETERS = ["sub", "tag", "issuer", "audience"];

export function tokenOptionsIn(query: URLSearchParams): TokenOptions {
  const stranger = [...query.keys()].find((name) => !PARAMETERS.includes(name));
  if (stranger) throw new Refusal(400, `${quote(stranger)} is not a parameter. Use ${PARAMETERS.join(", ")}.`);
  const tags = query.getAll("tag").map((tag) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(tag) ?? [];
    if (name === undefined) throw new Refusal(400, `The tag ${quote(tag)} is not NAME=VALUE, such as "org=acme".`);
    return [name, value];
  });
  const [sub, issuer, audience] = ["sub", "issuer", "audience"].map((name) => query.get(name) ?? undefined);
  return { sub, issuer, audience, tags: tags.length > 0 ? Object.fromEntries(tags) : undefined };
}

/** The CORS headers for a request that may have a token. Anyone gets one for the asking, so other sites may not ask. */
export function admit({ headers }: IncomingMessage, origins: string[]): Record<string, string> {
  const { origin } = headers;
  if (origin !== undefined && origins.includes(origin))
    return { "access-control-allow-origin": origin, vary: "origin" };
  // A browser sends no Origin for a script or an image, but it says that another site asked.
  const isFromAnotherSite = /^(cross|same)-site$/.test(String(headers["sec-fetch-site"]));
  if (origin === undefined && !isFromAnotherSite) return {};
  throw new Refusal(403, `${origin ?? "That site"} may not read tokens. Admit it with "dropbucket dev --origin".`);
}
