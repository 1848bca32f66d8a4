import type { UploadItem } from "dropbucket/client/react";
import type { ReactNode } from "react";
import { explain } from "./explain";
import { formatBytes } from "./format";

function describe({ state, loaded, total, bytesPerSecond, error }: UploadItem): string | undefined {
  const sent = `${formatBytes(loaded)} of ${formatBytes(total)}`;
  return {
    uploading: bytesPerSecond > 0 ? `${sent}, ${formatBytes(bytesPerSecond)}/s` : sent,
    paused: `Paused at ${sent}`,
    offline: "Waiting for the network",
    done: "Uploaded",
    failed: error && explain(error),
    cancelled: "Cancelled",
  }[state];
}

function actionsFor({ state, error, pause, resume, cancel, retry, remove }: UploadItem): Record<string, () => void> {
  if (state === "done" || (error && !error.retryable)) return { Dismiss: remove };
  if (state === "failed" || state === "cancelled") return { Retry: retry, Dismiss: remove };
  if (state === "paused") return { Resume: resume, Cancel: cancel };
  return { Pause: pause, Cancel: cancel };
}

export function UploadRow({ item }: { item: UploadItem }): ReactNode {
  return (
    <li className={item.state}>
      <div className="about">
        <span className="name">{item.name}</span>
        <span className="note" title={item.error?.message}>
          {describe(item)}
        </span>
      </div>
      {Object.entries(actionsFor(item)).map(([label, action], place) => (
        // Keyed by place, so that Pause keeps the focus as it turns into Resume.
        <button key={place} type="button" onClick={action}>
          {label}
        </button>
      ))}
      <progress value={item.percent} max={100} aria-label={item.name} />
    </li>
  );
}
