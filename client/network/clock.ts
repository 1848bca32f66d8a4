let offset = 0;

/** AWS refuses a signature made more than 15 minutes from its own time, and a device's clock can be days out. */
export function serverNow(): number {
  return Date.now() + offset;
}

/** Takes the server's time, unless it is NaN. */
export function setClock(time: number): void {
  if (time) offset = time - Date.now();
}
