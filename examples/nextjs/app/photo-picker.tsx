"use client";

import type { ClientConfig } from "dropbucket/client";
import { type UploadItem, useUploads } from "dropbucket/client/react";
import { useRouter } from "next/navigation";
import type { ChangeEvent, ReactNode } from "react";
import { explain, megabytes } from "../lib/explain";
import { useUploader } from "./uploader";

export function PhotoPicker({ limits }: { limits: ClientConfig["signer"] }): ReactNode {
  const { files, unfinished, add } = useUploads(useUploader());
  const router = useRouter();

  function onChange({ target }: ChangeEvent<HTMLInputElement>): void {
    add(target.files, { onDone: () => router.refresh() });
    // So that choosing the same file again is a change too.
    target.value = "";
  }

  return (
    <section aria-label="Uploads">
      <label className="picker">
        <input type="file" multiple accept={limits?.contentTypes?.join()} onChange={onChange} />
        <strong>Add photos</strong>
        <span className="note">JPEG, PNG or WebP, up to {megabytes(limits?.maxFileBytes ?? 0)} each</span>
      </label>
      {/* The second click of a double click would land on the row that has moved up. */}
      <ul className="uploads" onClickCapture={(event) => event.detail > 1 && event.stopPropagation()}>
        {unfinished.map(({ name, size, discard }) => (
          <li key={`${name} ${size}`}>
            <span className="name">{name}</span>
            <button type="button" onClick={discard}>
              Discard
            </button>
            <p className="note">Unfinished. Add it again to resume.</p>
          </li>
        ))}
        {files.map((item) => item.state !== "done" && <UploadRow key={item.id} item={item} />)}
      </ul>
    </section>
  );
}

function nextAction({ state, error, pause, resume, retry }: UploadItem): [label: string, run: () => void] | undefined {
  if (error) return error.retryable ? ["Retry", retry] : undefined;
  return state === "paused" ? ["Resume", resume] : ["Pause", pause];
}

function UploadRow({ item }: { item: UploadItem }): ReactNode {
  const [label, action] = nextAction(item) ?? [];
  return (
    <li>
      <span className="name">{item.name}</span>
      {action && (
        <button type="button" onClick={action}>
          {label}
        </button>
      )}
      <button type="button" onClick={item.remove}>
        Remove
      </button>
      {item.error ? (
        <p role="alert" title={item.error.message}>
          {explain(item.error)}
        </p>
      ) : (
        <progress value={item.percent} max={100} aria-label={item.name} />
      )}
      {item.state === "offline" && <p className="note">Waiting for the network</p>}
    </li>
  );
}
