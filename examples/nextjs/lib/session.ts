import { getIronSession, type IronSession } from "iron-session";
import { cookies } from "next/headers";

/** An encrypted cookie. Any session library will do, as long as it tells who is signed in. */
export async function getSession(): Promise<IronSession<{ user?: string }>> {
  const store = await cookies();
  const password = process.env.SESSION_SECRET;
  if (!password) throw new Error("Set SESSION_SECRET to 32 or more random characters.");
  const secure = process.env.NODE_ENV === "production";
  return getIronSession(store, { cookieName: "session", password, cookieOptions: { secure } });
}
