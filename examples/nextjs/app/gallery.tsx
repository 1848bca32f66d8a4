import type { ReactNode } from "react";
import { getSigner } from "../lib/signer";
import { Photo } from "./photo";

/** The user's first 1,000 photos, listed on the server. */
export async function Gallery({ user }: { user: string }): Promise<ReactNode> {
  // An error here would take the whole page, with its running uploads.
  const listing = await getSigner().forUser({ subject: user }).list().catch(console.error);
  if (!listing) return <p role="alert">Your photos could not be loaded. Reload the page to try again.</p>;
  if (listing.files.length === 0) return <p className="note empty">No photos yet.</p>;

  return (
    <ul className="gallery" aria-label="Photos">
      {listing.files.toReversed().map(({ key }) => (
        <Photo key={key} fileKey={key} />
      ))}
    </ul>
  );
}
