export interface Place {
  folder: string;
  /** Such as `in another user's folder`. */
  where: string;
}

/** Folders that differ from the user's in one variable each, one that only starts like it, and one outside the prefix. */
export function otherPlaces(prefix: string, folder: string, mark: string): Place[] {
  if (folder === "") return [];
  const own = folder.split("/");
  const strangers = prefix.split("/").flatMap((segment, index): Place[] => {
    if (!segment.startsWith("{")) return [];
    const whose = segment === "{sub}" ? "user's folder" : `folder of ${segment}`;
    return [{ folder: own.with(index, mark).join("/"), where: `in another ${whose}` }];
  });
  return [
    ...strangers,
    { folder: `${folder.slice(0, -1)}-${mark}/`, where: "in a folder whose name starts with their own" },
    { folder: `${mark}-outside/`, where: "outside the prefix" },
  ];
}
