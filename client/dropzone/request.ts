import type Dropzone from "dropzone";
import type { DropzoneFile } from "dropzone";

/** The bytes to store: the file itself, or what `transformFile` (and so `resizeWidth`) makes of it. */
export async function transformed(dropzone: Dropzone, file: DropzoneFile): Promise<Blob> {
  const body = await new Promise((resolve, reject) => {
    // An async transformFile that throws never calls back.
    Promise.resolve(dropzone.options.transformFile.call(dropzone, file, resolve)).catch(reject);
  });
  if (body === file) return file;
  if (!(body instanceof Blob)) throw new TypeError("transformFile must pass a Blob or a File to its callback.");
  // With the original's name and date, it is known again after a reload.
  return new File([body], file.name, { type: body.type || file.type, lastModified: file.lastModified });
}

/** The name after `renameFile`, under the folders that the file was dropped or picked in. */
export function pathOf(file: DropzoneFile): string {
  const path: string = file.fullPath || file.webkitRelativePath || "";
  const folders = path.slice(0, path.lastIndexOf("/") + 1);
  return folders + (file.upload.filename ?? file.name);
}

/** Listeners written for a server set headers on a request, which throws unless it is open. This one is never sent. */
export function unsentRequest(): XMLHttpRequest {
  const request = new XMLHttpRequest();
  request.open("POST", "about:blank");
  return request;
}

/** The `params` option and the form's inputs. */
export function formFields(dropzone: Dropzone, files: DropzoneFile[], request: XMLHttpRequest): FormData {
  const fields = new FormData(dropzone.element instanceof HTMLFormElement ? dropzone.element : undefined);
  const params = dropzone.resolveOption(dropzone.options.params, files, request, null);
  for (const [name, value] of Object.entries<string | string[]>(params ?? {})) {
    for (const item of Array.isArray(value) ? value : [value]) fields.append(name, item);
  }
  return fields;
}
