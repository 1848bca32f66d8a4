/** Who is asking: a token's subject and session tags. */
export interface Caller {
  subject: string;
  tags?: Record<string, string>;
}

export const DEFAULT_PREFIX = "users/{sub}/";

/** A value that cannot name a folder. The trust policy refuses the same values. */
export class FolderError extends Error {}

/** `/`, `*` and `?` could reach another user's folder, and URL parsers collapse `.` and `..`. */
export function canNameFolder(value: string): boolean {
  return !/[/*?]|^\.{0,2}$/.test(value);
}

/** IAM compares tag names without regard to case. */
export function tagValue(tags: Record<string, string> | undefined, name: string): string | undefined {
  return Object.entries(tags ?? {}).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
}

/** The caller's own folder under a prefix such as `users/{sub}/`. It ends in a slash, unless it is empty. */
export function folderFor(prefix: string, caller: Caller): string {
  return prefix.replace(/([^/])$/, "$1/").replace(/\{(?:sub|tag:([^}]+))\}/g, (_, tag?: string) => {
    const value = tag ? tagValue(caller.tags, tag) : caller.subject;
    if (typeof value === "string" && canNameFolder(value)) return value;
    throw new FolderError(
      `The ${tag ? `session tag "${tag}"` : "subject"} is ${JSON.stringify(value) ?? "missing"}, which cannot name a folder. ` +
        `Have the identity provider send a value other than "", "." or "..", with no "/", "*" or "?".`,
    );
  });
}
