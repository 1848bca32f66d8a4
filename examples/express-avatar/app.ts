import { randomUUID } from "node:crypto";
import path from "node:path";
import { createSigner, type Signer, SignerError, type SignerOptions, toNodeHandler } from "dropbucket/signer";
import express, { type Express, type Request } from "express";
import { fileTypeFromBuffer } from "file-type";

const CLIENT = path.join(path.dirname(require.resolve("dropbucket/package.json")), "dist/client/index.mjs");
const PICTURES = ["image/png", "image/apng", "image/jpeg", "image/webp"];

interface User {
  id: string;
  profile: { name: string; avatarKey?: string };
  /** The keys of this user's files that have passed the check. */
  uploads: Set<string>;
}

/** A file's name and type are whatever the uploader said, so this reads its bytes. */
async function isPicture(url: string): Promise<boolean> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`S3 answered ${response.status}.`);
  return PICTURES.includes((await fileTypeFromBuffer(await response.arrayBuffer()))?.mime ?? "");
}

export function createApp(clientConfig: object, signerOptions: SignerOptions<Request>): Express {
  // These stand in for your database and your session library.
  const users = new Map<string, User>();
  const sessions = new Map<string | undefined, User>();
  const userOf = (request: Request): User | undefined =>
    sessions.get(/(?:^|; )session=([^;]+)/.exec(request.headers.cookie ?? "")?.[1]);

  const signer: Signer<Request> = createSigner<Request>({
    ...signerOptions,
    authorize(_, request) {
      const user = userOf(request);
      return user && { subject: user.id };
    },
    async onUploaded({ key }, user) {
      const { url } = await signer.forUser(user).download({ key });
      // The signer deletes a file that is refused, and the page shows these words.
      if (!(await isPicture(url))) throw new SignerError("Refused", "This file is not a PNG, JPEG or WebP picture.");
      users.get(user.subject)?.uploads.add(key);
    },
  });

  const app = express();
  app.use("/api/uploads", toNodeHandler(signer));
  app.use(express.static(path.join(__dirname, "public")));
  app.get("/dropbucket.js", (_, response) => response.sendFile(CLIENT, { dotfiles: "allow" }));

  // In place of a sign-in, each new visitor becomes a new user.
  app.get("/api/profile", (request, response) => {
    let user = userOf(request);
    if (!user) {
      const session = randomUUID();
      user = { id: randomUUID(), profile: { name: "" }, uploads: new Set() };
      users.set(user.id, user);
      sessions.set(session, user);
      response.cookie("session", session, { httpOnly: true, sameSite: "lax", secure: request.secure });
    }
    response.json({ id: user.id, profile: user.profile, clientConfig });
  });

  app.put("/api/profile", express.json(), (request, response) => {
    const user = userOf(request);
    if (!user) return response.status(401).send("Reload the page to sign in.");
    const { id, name, avatarKey = user.profile.avatarKey } = request.body ?? {};
    if (id !== user.id) return response.status(409).send("Someone else has signed in. Reload the page.");
    if (typeof name !== "string") return response.status(400).send("Give a name.");
    // The key comes from the page, so it counts only if the signer has reported it for this user.
    if (avatarKey !== undefined && !user.uploads.has(avatarKey)) {
      return response.status(400).send("That is not one of your files. Upload the picture again.");
    }
    user.profile = { name, avatarKey };
    return response.json(user.profile);
  });

  return app;
}
