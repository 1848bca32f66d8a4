// Rules about what CloudFront serves.
import { plainKey } from "../iam/places";
import { privateFoldersOf, routesOf } from "../model/routes";
import { namedList } from "../text";
import { unique } from "../values";
import { describeRoute } from "../wording/routes";
import type { Rule } from "./rule";

const privateFolders: Rule = {
  name: "private-folders",
  description: "CloudFront serves users' private folders only to signed URLs.",
  check: (world) =>
    routesOf(world).flatMap((route) => {
      const folders = route.signedBy === undefined && !route.isUnsure ? privateFoldersOf(route) : [];
      if (folders.length === 0) return [];
      const message =
        `Anyone on the internet can ${describeRoute(route)}, through CloudFront, and the folders ` +
        `${namedList(unique(folders.map(({ key }) => plainKey(key).replace(/\*$/, ""))))} are private. Publish a folder ` +
        "of its own, such as that of a kind of upload (cdn.publicPrefix), or serve signed URLs (cdn.publicKeyPem).";
      return [{ resource: route.distribution, message }];
    }),
};

export const CDN_RULES = [privateFolders];
