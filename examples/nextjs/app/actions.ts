"use server";

import { revalidatePath } from "next/cache";
import { getSession } from "../lib/session";
import { getSigner } from "../lib/signer";

/** A stand-in that asks for no password. Replace it before you deploy. */
export async function signIn(form: FormData): Promise<void> {
  const name = String(form.get("name") ?? "").toLowerCase();
  if (!/^[a-z0-9]{2,32}$/.test(name)) throw new Error("A name is 2 to 32 letters or digits.");
  const session = await getSession();
  session.user = name;
  await session.save();
}

export async function signOut(): Promise<void> {
  (await getSession()).destroy();
}

/** The key comes from the page. The signer refuses one outside this user's folder. */
export async function deletePhoto(key: string): Promise<void> {
  const { user } = await getSession();
  if (user) await getSigner().forUser({ subject: user }).remove({ key });
  revalidatePath("/");
}
