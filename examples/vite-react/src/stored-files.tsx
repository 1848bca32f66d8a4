import type { StoredFile, UploadError } from "dropbucket/client";
import { type ReactNode, useEffect, useState } from "react";
import { explain } from "./explain";
import { formatBytes } from "./format";
import { uploader } from "./uploader";

/** A deleted row stays this long, so that a second click or tap does not land on the row that moves up. */
const DOUBLE_CLICK_MS = 600;

/** The user's folder in S3. It is listed again whenever `latestKey` changes. */
export function StoredFiles({ latestKey }: { latestKey?: string }): ReactNode {
  const [files, setFiles] = useState<StoredFile[]>();
  const [deleted, setDeleted] = useState<string[]>([]);
  const [error, setError] = useState<UploadError>();

  useEffect(() => {
    let current = true;
    uploader.list().then(
      (listed) => {
        if (!current) return;
        setFiles(listed.reverse());
        setError(undefined);
      },
      (failure) => current && setError(failure),
    );
    return () => {
      current = false;
    };
  }, [latestKey]);

  // A listing that began before a deletion may still name the file.
  const shown = files?.filter(({ key }) => !deleted.includes(key));
  return (
    <section aria-label="Stored">
      <h2>Stored</h2>
      {error && <p role="alert">Your files could not be listed. {explain(error)}</p>}
      {shown?.length === 0 && <p className="note">Nothing yet.</p>}
      <ul>
        {shown?.map((file) => (
          <StoredRow key={file.key} file={file} onDeleted={() => setDeleted((keys) => [...keys, file.key])} />
        ))}
      </ul>
    </section>
  );
}

function StoredRow({ file, onDeleted }: { file: StoredFile; onDeleted: () => void }): ReactNode {
  const { key, size, lastModified } = file;
  const [isBusy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();

  async function run(failure: string, action: () => Promise<void>): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    setProblem(undefined);
    await action().catch((error) => setProblem(`${failure} ${explain(error)}`));
    setBusy(false);
  }

  async function download(): Promise<void> {
    location.assign(await uploader.downloadUrl(key));
  }

  async function remove(): Promise<void> {
    await Promise.all([uploader.remove(key), new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK_MS))]);
    onDeleted();
  }

  return (
    <li aria-busy={isBusy}>
      <div className="about">
        <span className="name">{key.split("/").at(-1)}</span>
        <span className="note">
          {formatBytes(size)}, {lastModified.toLocaleDateString(undefined, { dateStyle: "medium" })}
        </span>
        {problem && (
          <span className="note" role="alert">
            {problem}
          </span>
        )}
      </div>
      <button type="button" onClick={() => run("Not downloaded.", download)}>
        Download
      </button>
      <button type="button" onClick={() => run("Not deleted.", remove)}>
        Delete
      </button>
    </li>
  );
}
