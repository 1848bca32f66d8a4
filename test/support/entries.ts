/** The entries on the line that ends a refusal. None if the text is no refusal. */
export function entriesIn(text: string): string[] {
  return JSON.parse(/^\s*acceptChanges: (\[.*\])\s*$/m.exec(text)?.[1] ?? "[]");
}
