"use client";

import { type ClientConfig, createUploader, type Uploader } from "dropbucket/client";
import { createContext, type ReactNode, use, useState } from "react";

const Context = createContext<Uploader | undefined>(undefined);

/** Gives the page one uploader. There is no getToken: the browser sends the session cookie to the signer. */
export function UploaderProvider(props: { config: ClientConfig; user: string; children: ReactNode }): ReactNode {
  const { config, user, children } = props;
  // With `subject`, nothing is done in the name of someone who signs in from another tab.
  const [uploader] = useState(() => createUploader({ config, subject: user }));
  return <Context value={uploader}>{children}</Context>;
}

export function useUploader(): Uploader {
  const uploader = use(Context);
  if (!uploader) throw new Error("Put an UploaderProvider around this component.");
  return uploader;
}
