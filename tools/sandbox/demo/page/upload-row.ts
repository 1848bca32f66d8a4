import { fromTemplate, labelButton, part } from "./dom";

export type Action = [label: string, run: () => void];

export interface RowView {
  state: "waiting" | "uploading" | "paused" | "offline" | "done" | "failed" | "cancelled" | "interrupted";
  detail: string;
  percent?: number;
  first?: Action;
  second: Action;
}

/** One line of the upload list. Its buttons stay the same elements, so that they keep the focus. */
export class UploadRow {
  readonly element = fromTemplate("upload-row");

  constructor(private readonly name: string) {
    part(this.element, "name").textContent = name;
    part(this.element, "bar").ariaLabel = name;
  }

  show({ state, detail, percent, first, second }: RowView): void {
    this.element.dataset.state = state;
    part(this.element, "detail").textContent = detail;
    if (percent !== undefined) part<HTMLProgressElement>(this.element, "bar").value = percent;
    if (!first && document.activeElement === part(this.element, "first")) part(this.element, "second").focus();
    this.offer(part(this.element, "first"), first);
    this.offer(part(this.element, "second"), second);
  }

  private offer(button: HTMLElement, action: Action | undefined): void {
    button.hidden = !action;
    // The second click of a double click would land on another action, or on the next row's.
    button.onclick = ({ detail }): void => (detail > 1 ? undefined : action?.[1]());
    if (action) labelButton(button, action[0], this.name);
  }
}
