export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function fromTemplate(id: string): HTMLElement {
  return document.importNode(byId<HTMLTemplateElement>(id).content, true).firstElementChild as HTMLElement;
}

export function part<Found extends HTMLElement = HTMLElement>(root: HTMLElement, name: string): Found {
  return root.querySelector(`[data-part="${name}"]`) as Found;
}

/** Names a row's button after its file too, since a screen reader meets many that read alike. */
export function labelButton(button: HTMLElement, action: string, file: string): void {
  if (button.textContent !== action) button.textContent = action;
  button.ariaLabel = `${action} ${file}`;
}

/** Removes a row without dropping the keyboard's place. */
export function removeRow(row: HTMLElement): void {
  if (row.contains(document.activeElement)) {
    const neighbour = row.nextElementSibling ?? row.previousElementSibling;
    const next = neighbour?.querySelector<HTMLElement>("button:not([hidden])");
    (next ?? row.closest("section")?.querySelector("h2"))?.focus();
  }
  row.remove();
}

/** Tells a screen reader. */
export function announce(text: string): void {
  byId("announcer").textContent = text;
}
