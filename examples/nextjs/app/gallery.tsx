import type { ReactNode } from "react";
import { getSigner } from "../lib/signer";
import { deletePhoto } from "./actions";

/** The user's first 1,000 photos, listed on the server. */
export async function Gallery({ user }: { user: string }): Promise<ReactNode> {
  const { files } = await getSigner().forUser({ subject: user }).list();
  if (files.length === 0) return <p className="note empty">No photos yet.</p>;

  return (
    <ul className="gallery" aria-label="Photos">
      {files.toReversed().map(({ key }) => {
        const name = key.split("/").at(-1);
        // The signer checks the cookie, then redirects to a presigned URL.
        const source = `/api/uploads/download?inline&key=${encodeURIComponent(key)}`;
        return (
          <li key={key}>
            {/* Not next/image, which would fetch it without the user's cookie. */}
            <img src={source} alt={name} loading="lazy" />
            <form action={deletePhoto.bind(null, key)}>
              <span className="name">{name}</span>
              <button type="submit">Delete</button>
            </form>
          </li>
        );
      })}
    </ul>
  );
}
