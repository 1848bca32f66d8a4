import { randomUUID } from "node:crypto";
import path from "node:path";
import { createSigner, type SignerOptions, toNodeHandler } from "dropbucket/signer";
import express, { type Express, type Request } from "express";

const CLIENT = path.join(path.dirname(require.resolve("dropbucket/package.json")), "dist/client/index.mjs");

interface User {
  id: string;
  profile: { name: string; avatarKey?: string };
  /** The keys of this user's files that S3 has confirmed. */
  uploads: Set<string>;
}

export function createApp(clientConfig: object, signerOptions: SignerOptions<Request>): Express {
  // These stand in for your database and your session library.
  const users = new Map<string, User>();
  const sessions = new Map<string | undefined, User>();
  const userOf = (request: Request): User | undefined =>
    sessions.get(/(?:^|; )session=([^;]+)/.exec(request.headers.cookie ?? "")?.[1]);

  const signer = createSigner<Request>({
    ...signerOptions,
    authorize(_, request) {
      const user = userOf(request);
      return user && { subject: user.id };
    },
    // It returns nothing, since whatever it returned would be sent to the page.
    onUploaded(file, { subject }) {
      users.get(subject)?.uploads.add(file.key);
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
    response.json({ profile: user.profile, clientConfig });
  });

  app.put("/api/profile", express.json(), (request, response) => {
    const user = userOf(request);
    if (!user) return response.status(401).send("Reload the page to sign in.");
    const { name, avatarKey = user.profile.avatarKey } = request.body ?? {};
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
