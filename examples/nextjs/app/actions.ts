"use server";

import { getSession } from "../lib/session";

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
