// The limit of a browser on a link: PUTs on every connection to every host, with no sign-in, checksum or other call.
import { bucketUrl } from "../../core/config/bucket-url";
import { extraBucketUrls } from "../../core/objects/extra-hosts";
import { CONNECTIONS, MIN_PART_BYTES } from "../../core/objects/parts";
import { leadToSink, measure } from "./harness";

function put(url: string, body: Blob): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const xhr = Object.assign(new XMLHttpRequest(), { onload: resolve, onerror: reject });
    xhr.open("PUT", url);
    xhr.send(body);
  });
}

measure((files, { config }) => {
  leadToSink();
  const lanes = [bucketUrl(config), ...extraBucketUrls(config)].flatMap((url) => Array(CONNECTIONS).fill(url));
  const pieces = files
    .flatMap((file) =>
      Array.from({ length: Math.ceil(file.size / MIN_PART_BYTES) }, (_, index) =>
        file.slice(index * MIN_PART_BYTES, (index + 1) * MIN_PART_BYTES),
      ),
    )
    .values();
  // The lanes share one iterator, so each piece goes to one of them.
  return Promise.all(
    lanes.map(async (url) => {
      for (const piece of pieces) await put(`${url}piece`, piece);
    }),
  );
});
