import { createSigner, type Signer } from "dropbucket/signer";
import { getSession } from "./session";

let signer: Signer | undefined;

/**
 * Made on first use, since `next build` loads this file with no secrets set. It reads DROPBUCKET_SIGNER,
 * DROPBUCKET_TICKET_SECRET and AWS credentials from the environment, which `dropbucket dev` fills in.
 */
export function getSigner(): Signer {
  signer ??= createSigner({
    async authorize() {
      const { user } = await getSession();
      return user ? { subject: user } : undefined;
    },
  });
  return signer;
}
