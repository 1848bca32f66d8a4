import { useUploads } from "dropbucket/client/react";
import { type MouseEvent, type ReactNode, useState } from "react";
import { useDropzone } from "react-dropzone";
import { formatBytes } from "./format";
import { StoredFiles } from "./stored-files";
import { UploadRow } from "./upload-row";
import { uploader } from "./uploader";

/** The second click would land on another action, or on the row that has moved up. */
function ignoreDoubleClick(event: MouseEvent): void {
  if (event.detail > 1) event.stopPropagation();
}

export function App(): ReactNode {
  const { files, unfinished, add } = useUploads(uploader);
  const [latestKey, setLatestKey] = useState<string>();
  const { getRootProps, getInputProps, isDragActive } = useDropzone({
    onDrop: (dropped) => add(dropped, { onDone: ({ key }) => setLatestKey(key) }),
  });

  return (
    <>
      <h1>Your files</h1>
      <p className="note">They go from this page straight to S3, whatever their size.</p>

      <div {...getRootProps({ className: isDragActive ? "drop active" : "drop", role: "button" })}>
        <input {...getInputProps()} />
        <strong>Drop files here</strong>
        <span className="note">or click to choose them</span>
      </div>

      {files.length + unfinished.length > 0 && (
        <section aria-label="Uploads">
          <h2>Uploads</h2>
          <ul onClickCapture={ignoreDoubleClick}>
            {unfinished.map(({ name, size, discard }) => (
              <li key={`${name} ${size}`} className="unfinished">
                <div className="about">
                  <span className="name">{name}</span>
                  <span className="note">{formatBytes(size)}, unfinished. Add it again to resume.</span>
                </div>
                <button type="button" onClick={discard}>
                  Discard
                </button>
              </li>
            ))}
            {files.map((item) => (
              <UploadRow key={item.id} item={item} />
            ))}
          </ul>
        </section>
      )}

      <StoredFiles latestKey={latestKey} />
    </>
  );
}
