// A browser takes a file's type from the operating system, so one format arrives under several types, or under none.

const NO_TYPE = ["", "application/octet-stream"];

/** Each field is a list with spaces between. An `x-` before a subtype is ignored, so those forms need no entry. */
type Format = [extensions: string, types: string, mistakenFor?: string];

/** A format whose extension is its subtype is here only so that a wildcard such as `image/*` covers it. */
const FORMATS: Format[] = [
  ["csv", "text/csv application/csv text/comma-separated-values", "application/vnd.ms-excel text/plain"],
  ["tsv", "text/tab-separated-values", "text/plain"],
  ["md markdown", "text/markdown", "text/plain"],
  ["txt log", "text/plain"],
  ["xml", "application/xml text/xml"],
  ["yaml yml", "application/yaml text/yaml"],
  ["rtf", "application/rtf text/rtf", "application/msword"],
  ["doc", "application/msword"],
  ["xls", "application/vnd.ms-excel"],
  ["ppt", "application/vnd.ms-powerpoint"],
  ["docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document application/wps-office.docx"],
  ["xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet application/wps-office.xlsx"],
  ["pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation application/wps-office.pptx"],
  ["zip", "application/zip application/zip-compressed"],
  ["gz tgz", "application/gzip", "application/compressed application/compressed-tar"],
  ["rar", "application/vnd.rar application/rar application/rar-compressed", "application/compressed"],
  ["7z", "application/x-7z-compressed", "application/compressed"],
  ["jpg jpeg jfif", "image/jpeg image/jpg image/pjpeg"],
  ["png", "image/png"],
  ["gif", "image/gif"],
  ["webp", "image/webp"],
  ["avif", "image/avif"],
  ["heic heif", "image/heic image/heif"],
  ["tif tiff", "image/tiff"],
  ["bmp", "image/bmp image/ms-bmp"],
  ["ico", "image/vnd.microsoft.icon image/icon"],
  ["mp3", "audio/mpeg audio/mp3"],
  ["m4a", "audio/mp4 audio/m4a"],
  ["aac", "audio/aac audio/vnd.dlna.adts"],
  ["wav", "audio/wav audio/wave audio/vnd.wave"],
  ["flac", "audio/flac"],
  ["ogg oga opus", "audio/ogg audio/opus", "video/ogg application/ogg"],
  ["mp4 m4v", "video/mp4 video/m4v"],
  ["mov", "video/quicktime"],
  ["webm", "video/webm"],
  ["mkv", "video/x-matroska"],
  ["avi", "video/x-msvideo video/avi video/vnd.avi"],
];

function plain(text: string): string {
  return text.replaceAll("/x-", "/");
}

function has(list: string | undefined, word: string): boolean {
  return list !== undefined && plain(list).split(" ").includes(plain(word));
}

/** A type without its parameters, in lower case. */
export function bareType(contentType: string): string {
  return contentType.replace(/;.*/s, "").trim().toLowerCase();
}

/** Whether a list such as `["image/*", "text/csv"]` covers a bare type. No list covers all. */
export function allowsType(allowed: string[] | undefined, type: string): boolean {
  return !allowed || allowed.some((pattern) => [type, type.replace(/\/.*/s, "/*"), "*/*"].includes(pattern));
}

/** The type to store a file under: its own if that is allowed, or else an allowed type of the same format, if any. */
export function storedType(
  allowed: string[] | undefined,
  { name, contentType }: { name: string; contentType: string },
): string {
  const type = bareType(contentType);
  if (!allowed || allowsType(allowed, type)) return contentType;

  const extension = /\.(\w+)$/.exec(name.toLowerCase())?.[1] ?? "";
  const untyped = NO_TYPE.includes(type);
  const [, types = untyped ? "" : type] =
    FORMATS.find(([extensions, , mistaken]) => has(extensions, extension) && (untyped || has(mistaken, type))) ??
    FORMATS.find(([, names]) => has(names, type)) ??
    [];
  const [usual = ""] = types.split(" ");
  const found = allowsType(allowed, usual)
    ? usual
    : allowed.find((it) => has(types, it) || (untyped && plain(it).endsWith(`/${extension}`)));
  return found ? contentType.replace(/^[^;]*/, () => found) : contentType;
}
