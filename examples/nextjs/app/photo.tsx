"use client";

import type { UploadError } from "dropbucket/client";
import { useRouter } from "next/navigation";
import { type ReactNode, useState, useTransition } from "react";
import { explain } from "../lib/explain";
import { useUploader } from "./uploader";

/** A deleted photo stays this long, so that a second click or tap does not land on the one that takes its place. */
const DOUBLE_CLICK_MS = 600;

export function Photo({ fileKey }: { fileKey: string }): ReactNode {
  const uploader = useUploader();
  const router = useRouter();
  const [isBusy, startTransition] = useTransition();
  const [problem, setProblem] = useState<string>();
  const name = fileKey.split("/").at(-1);

  function run(failure: string, action: () => Promise<void>): void {
    if (isBusy) return;
    setProblem(undefined);
    startTransition(() => action().catch((error: UploadError) => setProblem(`${failure} ${explain(error)}`)));
  }

  async function download(): Promise<void> {
    location.assign(await uploader.downloadUrl(fileKey));
  }

  async function remove(): Promise<void> {
    await Promise.all([uploader.remove(fileKey), new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK_MS))]);
    startTransition(() => router.refresh());
  }

  return (
    <li aria-busy={isBusy}>
      {/* The signer checks the cookie, then redirects to S3. next/image would fetch it without the cookie. */}
      <img
        src={`/api/uploads/download?inline&key=${encodeURIComponent(fileKey)}`}
        alt={name}
        loading="lazy"
        onError={() => setProblem("This file cannot be shown. It may not be a photo.")}
      />
      <div className="caption">
        <span className="name">{name}</span>
        <button type="button" onClick={() => run("Not downloaded.", download)}>
          Download
        </button>
        <button type="button" onClick={() => run("Not deleted.", remove)}>
          Delete
        </button>
        {problem && <p role="alert">{problem}</p>}
      </div>
    </li>
  );
}
