import type { StoredFile } from "dropbucket/client";
import { type ReactNode, useEffect, useState } from "react";
import { formatBytes } from "./format";
import { uploader } from "./uploader";

/** The user's folder in S3. It is listed again whenever `latestKey` changes. */
export function StoredFiles({ latestKey }: { latestKey?: string }): ReactNode {
  const [files, setFiles] = useState<StoredFile[]>();
  const [error, setError] = useState<Error>();

  useEffect(() => {
    let current = true;
    uploader.list().then((listed) => {
      if (!current) return;
      setFiles(listed.reverse());
      setError(undefined);
    }, setError);
    return () => {
      current = false;
    };
  }, [latestKey]);

  async function download(key: string): Promise<void> {
    location.assign(await uploader.downloadUrl(key));
  }

  async function remove(key: string): Promise<void> {
    await uploader.remove(key);
    setFiles((listed) => listed?.filter((file) => file.key !== key));
  }

  return (
    <section aria-label="Stored">
      <h2>Stored</h2>
      {error && <p role="alert">{error.message}</p>}
      {files?.length === 0 && <p className="note">Nothing yet.</p>}
      <ul>
        {files?.map(({ key, size, lastModified }) => (
          <li key={key}>
            <div className="about">
              <span className="name">{key.split("/").at(-1)}</span>
              <span className="note">
                {formatBytes(size)}, {lastModified.toLocaleDateString(undefined, { dateStyle: "medium" })}
              </span>
            </div>
            <button type="button" onClick={() => download(key).catch(setError)}>
              Download
            </button>
            <button type="button" onClick={() => remove(key).catch(setError)}>
              Delete
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
