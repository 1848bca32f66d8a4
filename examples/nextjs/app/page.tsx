import type { ReactNode } from "react";
import { getClientConfig } from "../lib/client-config";
import { getSession } from "../lib/session";
import { signIn, signOut } from "./actions";
import { Gallery } from "./gallery";
import { PhotoPicker } from "./photo-picker";
import { UploaderProvider } from "./uploader";

export default async function Page(): Promise<ReactNode> {
  const { user } = await getSession();
  if (!user) return <SignIn />;
  const config = await getClientConfig();

  return (
    <main>
      <header>
        <h1>Your photos</h1>
        <form action={signOut}>
          <span className="note">{user}</span>
          <button type="submit">Sign out</button>
        </form>
      </header>
      {/* The key gives each user an uploader, and so a list of uploads, of their own. */}
      <UploaderProvider key={user} config={config} user={user}>
        <PhotoPicker limits={config.signer} />
        <Gallery user={user} />
      </UploaderProvider>
    </main>
  );
}

function SignIn(): ReactNode {
  return (
    <main>
      <form action={signIn} className="sign-in">
        <h1>Your photos</h1>
        <p className="note">Sign in with any name. Each name has a folder of its own.</p>
        <label htmlFor="name">Name</label>
        <input id="name" name="name" required pattern="[A-Za-z0-9]{2,32}" title="2 to 32 letters or digits" />
        <button type="submit">Sign in</button>
      </form>
    </main>
  );
}
