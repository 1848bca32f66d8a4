import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { Link, UNSHAPED } from "../../../bench/support/link";
import { runPage } from "../../../bench/support/page";
import { configFor, openSts, Sink } from "../../../bench/support/sink";

const SIZE = 256 * 1024 ** 2;
const PAGE = `
  import { createUploader } from "dropbucket/client";
  import { leadToSink } from "../../../bench/pages/harness";
  leadToSink();
  const { config, sizes } = await (await fetch("/task")).json();
  const uploader = createUploader({ config, getToken: () => "e30.eyJzdWIiOiJ1c3IifQ." });
  const { done } = uploader.upload(new Blob([new Uint8Array(sizes[0]).fill(7)]));
  const outcome = await done.catch((error) => ({ error: error.message }));
  fetch("/report", { method: "POST", body: JSON.stringify(outcome) });`;

// No driver is attached, since waiting for one would let the browser's first seconds pass.
test("a Blob of 256 MiB that the page makes in a Chromium that has just started is stored", async () => {
  const link = new Link(UNSHAPED);
  const sink = new Sink();
  const hosts = await Promise.all([link.host(sink.handle), link.host(openSts)]);
  onTestFinished(() => {
    for (const host of hosts) host.close();
  });
  const stdin = { contents: PAGE, resolveDir: __dirname };
  const { outputFiles } = await build({ stdin, bundle: true, format: "esm", write: false });
  const task = { sizes: [SIZE], config: configFor(...hosts) };
  expect(await runPage({ code: outputFiles[0].text, gzippedBytes: 0 }, task, {})).toMatchObject({ size: SIZE });
  expect([sink.objects, sink.bytes, sink.unchecked]).toEqual([1, SIZE, 0]);
});
