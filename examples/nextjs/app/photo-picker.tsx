"use client";

import { type ClientConfig, createUploader } from "dropbucket/client";
import { type UploadItem, useUploads } from "dropbucket/client/react";
import { useRouter } from "next/navigation";
import { type ChangeEvent, type ReactNode, useState } from "react";

export function PhotoPicker({ config }: { config: ClientConfig }): ReactNode {
  // No getToken: the browser sends the session cookie to the signer.
  const [uploader] = useState(() => createUploader({ config }));
  const { files, unfinished, add } = useUploads(uploader);
  const router = useRouter();

  function onChange({ target }: ChangeEvent<HTMLInputElement>): void {
    add(target.files, { onDone: () => router.refresh() });
    // So that choosing the same file again is a change too.
    target.value = "";
  }

  return (
    <section aria-label="Uploads">
      <label className="picker">
        <input type="file" multiple accept={config.signer?.contentTypes?.join()} onChange={onChange} />
        <strong>Add photos</strong>
        <span className="note">JPEG, PNG or WebP, up to 50 MB each</span>
      </label>
      <ul className="uploads">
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

function nextAction({ state, pause, resume, retry }: UploadItem): [label: string, action: () => void] {
  if (state === "failed") return ["Retry", retry];
  return state === "paused" ? ["Resume", resume] : ["Pause", pause];
}

function UploadRow({ item }: { item: UploadItem }): ReactNode {
  const [label, action] = nextAction(item);
  return (
    <li>
      <span className="name">{item.name}</span>
      <button type="button" onClick={action}>
        {label}
      </button>
      <button type="button" onClick={item.remove}>
        Remove
      </button>
      {item.error ? (
        <p role="alert">{item.error.message}</p>
      ) : (
        <progress value={item.percent} max={100} aria-label={item.name} />
      )}
    </li>
  );
}
