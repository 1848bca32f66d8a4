import type { StoredFile } from "../../../../client/index";
import type { Account } from "./account";
import { announce, fromTemplate, labelButton, part, removeRow } from "./dom";
import { formatBytes, messageOf } from "./format";

/** The user's folder, as S3 lists it. */
export class Files {
  private readonly rows = new Map<string, HTMLElement>();
  private listing = false;
  private stale = false;

  constructor(
    private readonly root: HTMLElement,
    private readonly account: Account,
  ) {
    part(root, "folder").textContent = account.folder;
  }

  /** A folder of files finishes in a burst, so calls made during a listing share the next one. */
  async refresh(): Promise<void> {
    this.stale = true;
    if (this.listing) return;
    this.listing = true;
    await this.reporting(async () => {
      while (this.stale) {
        this.stale = false;
        this.show(await this.account.uploader.list());
      }
    });
    this.listing = false;
  }

  /** Rows that stay are left in place, so that they keep the focus. */
  private show(files: StoredFile[]): void {
    const keys = new Set(files.map(({ key }) => key));
    for (const [key, row] of this.rows) {
      if (keys.has(key)) continue;
      removeRow(row);
      this.rows.delete(key);
    }
    for (const file of files.toSorted((one, other) => +one.lastModified - +other.lastModified)) {
      if (!this.rows.has(file.key)) part(this.root, "files").prepend(this.rowFor(file));
    }
    this.note(files.length ? "" : "No files yet.");
  }

  private rowFor({ key, size, lastModified }: StoredFile): HTMLElement {
    const { folder, uploader } = this.account;
    // Keys are FOLDER/ID/NAME.
    const name = key.slice(folder.length).replace(/^[^/]*\//, "");
    const time = lastModified.toLocaleTimeString([], { timeStyle: "short" });
    const row = fromTemplate("file-row");
    part(row, "name").textContent = name;
    part(row, "name").title = key;
    part(row, "detail").textContent = `${formatBytes(size)} · ${time}`;

    labelButton(part(row, "download"), "Download", name);
    part(row, "download").onclick = (): Promise<void> =>
      this.reporting(async () => location.assign(await uploader.downloadUrl(key)));
    labelButton(part(row, "delete"), "Delete", name);
    part(row, "delete").onclick = (): Promise<void> =>
      this.reporting(async () => {
        await uploader.remove(key);
        announce(`${name} is deleted.`);
        await this.refresh();
      });
    this.rows.set(key, row);
    return row;
  }

  private async reporting(work: () => Promise<void>): Promise<void> {
    await work().catch((error: unknown) => {
      this.note(messageOf(error));
      announce(messageOf(error));
    });
  }

  private note(text: string): void {
    part(this.root, "files-note").textContent = text;
  }
}
