// Puts what a CloudFront route serves into words, which tell users' private files from any others.
import { privateFoldersOf, type Route, servesAllOf } from "../model/routes";
import { named, namedList } from "../text";
import { describeKeys } from "./what";

function whoseFiles(route: Route): string {
  const privateFolders = privateFoldersOf(route);
  if (privateFolders.some((folder) => servesAllOf(route, folder))) return "every user's files";
  if (privateFolders.length > 0) return "some users' private files";
  return route.folders.length > 0 ? "the files that users upload" : "the files";
}

/** Such as `download every user's files under "users/" in bucket "media"`. */
export function describeRoute(route: Route): string {
  const { bucket, origin, reach, except } = route;
  const keys = reach[0].text === "*" ? "" : ` ${describeKeys(reach[0].text)}`;
  const exception = except.length > 0 ? `, but for ${namedList(except.map(({ text }) => text))}` : "";
  const doubt = route.isUnsure ? ", if its policy allows" : "";
  if (bucket) return `download ${whoseFiles(route)}${keys} in bucket ${named(bucket)}${doubt}${exception}`;
  return `reach the paths${keys} of ${/^[\w.-]+$/.test(origin) ? named(origin) : "its origin"}${exception}`;
}
