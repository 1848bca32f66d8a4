import type { StoredFile, UploadResult } from "../../../../client/index";
import type { Permission } from "../../../../core/config/permissions";
import type { Account } from "./account";
import { announce, fromTemplate, labelButton, part, removeRow } from "./dom";
import { formatBytes, messageOf } from "./format";
import { type ScanStatus, verdictOn } from "./scan";

/** A deleted row stays this long, so that a second click or tap does not land on the row that moves up. */
const DOUBLE_CLICK_MS = 600;
const SCAN_TEXTS = { scanning: "Being scanned", clean: "Clean", blocked: "Blocked", unscanned: "Not scanned" };

/** The user's folder, as S3 lists it. Without the permission to list, the files that this page has stored. */
export class Files {
  private readonly rows = new Map<string, HTMLElement>();
  private readonly stored = new Map<string, StoredFile>();
  private listing = false;
  private stale = false;

  constructor(
    private readonly root: HTMLElement,
    private readonly account: Account,
  ) {
    part(root, "folder").textContent = account.folder;
  }

  add({ key, size }: UploadResult): Promise<void> {
    this.stored.set(key, { key, size, lastModified: new Date() });
    return this.refresh();
  }

  /** A folder of files finishes in a burst, so calls made during a listing share the next one. */
  async refresh(): Promise<void> {
    this.stale = true;
    if (this.listing) return;
    this.listing = true;
    await this.reporting(async () => {
      while (this.stale) {
        this.stale = false;
        this.show(this.may("list") ? await this.account.uploader.list() : [...this.stored.values()]);
      }
    });
    this.listing = false;
  }

  /** Rows that stay are left in place, so that they keep the focus. */
  private show(files: StoredFile[]): void {
    const keys = new Set(files.map(({ key }) => key));
    for (const [key, row] of this.rows) if (!keys.has(key) && !row.ariaBusy) this.drop(key);
    for (const file of files.toSorted((one, other) => +one.lastModified - +other.lastModified)) {
      if (!this.rows.has(file.key)) part(this.root, "files").prepend(this.rowFor(file));
    }
    if (!this.may("list")) this.note("Users have no permission to list, so only this visit’s files are shown.");
    else this.note(files.length ? "" : "No files yet.");
  }

  private drop(key: string): void {
    const row = this.rows.get(key);
    if (row) removeRow(row);
    this.rows.delete(key);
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

    const offer = (action: string, work: () => Promise<void>): void => {
      const button = part(row, action.toLowerCase());
      labelButton(button, action, name);
      button.onclick = async (): Promise<void> => {
        if (row.ariaBusy) return;
        row.ariaBusy = "true";
        await this.reporting(work, name);
        row.ariaBusy = null;
      };
    };
    offer("Download", async () => location.assign(await uploader.downloadUrl(key)));
    offer("Delete", async () => {
      await Promise.all([uploader.remove(key), new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK_MS))]);
      this.stored.delete(key);
      this.drop(key);
      announce(`${name} is deleted.`);
      await this.refresh();
    });
    part(row, "download").hidden = !this.may("read");
    part(row, "delete").hidden = !this.may("delete");
    this.rows.set(key, row);
    if (this.account.config.malwareScan && (this.may("read") || this.may("write"))) {
      void this.reporting(() => this.followScan(key, name, part(row, "scan")), name);
    }
    return row;
  }

  private async followScan(key: string, name: string, badge: HTMLElement): Promise<void> {
    function show(status: ScanStatus): void {
      badge.hidden = false;
      badge.dataset.scan = status;
      badge.textContent = SCAN_TEXTS[status];
    }
    try {
      const verdict = await verdictOn(this.account.uploader, key, () => show("scanning"));
      if (!badge.hidden) announce(`${name}: ${SCAN_TEXTS[verdict]}.`);
      show(verdict);
    } catch (error) {
      // A file that was deleted meanwhile has no verdict.
      if (this.rows.has(key)) throw error;
    }
  }

  private may(permission: Permission): boolean {
    return this.account.rules.permissions.includes(permission);
  }

  /** `name` is that of the file which the work is about. */
  private async reporting(work: () => Promise<void>, name?: string): Promise<void> {
    await work().catch((error: unknown) => {
      const text = name ? `${name}: ${messageOf(error)}` : messageOf(error);
      this.note(text);
      announce(text);
    });
  }

  private note(text: string): void {
    part(this.root, "files-note").textContent = text;
  }
}
