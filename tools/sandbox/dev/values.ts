// Property values as Pulumi sends them: plain JSON, but for objects that carry a signature.
import { existsSync } from "node:fs";
import path from "node:path";
import type { Properties } from "../provider/resource-type";

const SIGNATURE = "4dabf18193072939515e22adb298388d";
const SECRET = "1b47061264138c4ac30d75fd1eb44270";
const OUTPUT = "d0e6a833031e9bbcd3f4e8bde6ca49a4";
const RESOURCE = "5cf8f73096256a8f31e491e813e4eb8e";
const ASSET = "c44067f5952c0a294b673a41bacd8c17";
const ARCHIVE = "0def7320c3a5731c473e5ecbe6d01bc7";

/** Rebuilds a value from the inside out, passing each signed object to `change`. */
function mapSigned<T>(value: T, change: (signature: unknown, object: Properties) => unknown): T {
  if (Array.isArray(value)) return value.map((item) => mapSigned(item, change)) as T;
  if (typeof value !== "object" || value === null) return value;
  const object = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapSigned(item, change)]));
  return (SIGNATURE in object ? change(object[SIGNATURE], object) : object) as T;
}

const isAsset = (signature: unknown): boolean => signature === ASSET || signature === ARCHIVE;
const withoutSignature = ({ [SIGNATURE]: _signature, ...rest }: Properties): Properties => rest;

/** With secrets unwrapped, and each resource as its URN. */
export function plain(properties: Properties): Properties {
  return mapSigned(properties, (signature, object) => {
    if (signature === SECRET || signature === OUTPUT) return object.value;
    return signature === RESOURCE ? object.urn : withoutSignature(object);
  });
}

/** With assets as mere descriptions. The engine would open or download a real one, to hash it. */
export function withoutAssets(properties: Properties): Properties {
  return mapSigned(properties, (signature, object) => (isAsset(signature) ? withoutSignature(object) : object));
}

/** With the paths of assets made absolute, as the engine runs in another folder. Undefined if one is remote or missing. */
export function withLocalAssets(properties: Properties, dir: string): Properties | undefined {
  let isLocal = true;
  const located = mapSigned(properties, (signature, object) => {
    if (!isAsset(signature)) return object;
    const file = typeof object.path === "string" ? path.resolve(dir, object.path) : undefined;
    if (object.uri || (file && !existsSync(file))) isLocal = false;
    return { ...object, path: file };
  });
  return isLocal ? located : undefined;
}
