import { describe, expect, test, vi } from "vitest";
import { createUploader } from "../../client/index";
import { CONFIG, grantCredentials, network, tokenWith, until, uploaderWith, useFakeBrowser } from "./fake-browser";

useFakeBrowser();
const file = new File(["123456789"], "a.txt");
const ALL = { permissions: ["write", "read", "list", "delete"] };

describe("the config", () => {
  const STS = "https://sts.eu-west-1.amazonaws.com/";
  test.each([
    [{ futureField: 1, version: 2 }, "https://media.s3.eu-west-1.amazonaws.com/", STS],
    [{ bucket: "media.example.com" }, "https://s3.eu-west-1.amazonaws.com/media.example.com/", STS],
    [{ accelerate: true }, "https://media.s3-accelerate.amazonaws.com/", STS],
    [
      { region: "cn-north-1", hostSuffix: "amazonaws.com.cn" },
      "https://media.s3.cn-north-1.amazonaws.com.cn/",
      "https://sts.cn-north-1.amazonaws.com.cn/",
    ],
    [
      { accelerate: true, endpoints: { s3: "http://127.0.0.1:1/", sts: "http://127.0.0.1:2" } },
      "http://127.0.0.1:1/media/",
      "http://127.0.0.1:2/",
    ],
  ])("%j sends files to %s", async (config, s3, sts) => {
    await uploaderWith(config).upload(file).done;
    expect([network.requests[0].url.href, network.exchanges[0].url.href]).toEqual([s3, sts]);
  });

  test.each([
    [{ config: { ...CONFIG, requires: ["preventOverwrite", "teleport"] } }, /requires "teleport"/],
    [{ config: JSON.stringify(CONFIG) }, /as an object/],
    [{ config: undefined }, /config.region is missing/],
    [{ config: { ...CONFIG, roleArn: undefined } }, /config.roleArn is missing/],
    [{ getToken: "a token" }, /getToken must be a function/],
    [{ subject: 42 }, /subject must be/],
    [{ stallSeconds: 0 }, /stallSeconds/],
  ])("%j is refused at once", (options: any, message) => {
    const create = () => createUploader({ config: CONFIG, getToken: () => "", ...options });
    expect(create).toThrow(expect.objectContaining({ code: "InvalidConfig", message: expect.stringMatching(message) }));
  });

  test("public files come from the CDN with no sign-in, and others are signed", async () => {
    const uploader = uploaderWith({ cdn: { url: "https://cdn.example.com", publicPrefix: "avatars/" } });
    expect(await uploader.downloadUrl("avatars/u|1/a (1).png")).toBe(
      "https://cdn.example.com/avatars/u%7C1/a%20%281%29.png",
    );
    expect(network.exchanges).toEqual([]);
    network.s3 = (request) => request.answer(200, "", 'etag: "1"\r\ncontent-type: image/png');
    const url = new URL(await uploader.downloadUrl("users/u1/a.png", { seconds: 60, inline: true }));
    expect(url.host).toBe("media.s3.eu-west-1.amazonaws.com");
    expect(Object.fromEntries(url.searchParams)).toMatchObject({
      "X-Amz-Expires": "60",
      "response-content-disposition": expect.stringMatching(/^inline/),
    });
  });

  test.each([{ name: "b.png" }, { seconds: 60 }, { inline: false }])(
    "a public file is signed for %j, which the CDN would ignore",
    async (options) => {
      const cdn = { url: "https://cdn.example.com", publicPrefix: "users/" };
      expect(await uploaderWith({ cdn }).downloadUrl("users/u1/a.png", options)).toContain("X-Amz-Signature");
      await expect(
        uploaderWith({ cdn, permissions: ["write"] }).downloadUrl("users/u1/a.png", options),
      ).rejects.toMatchObject({ code: "AccessDenied" });
    },
  );

  test("a public file that the scan's check finds missing is an error", async () => {
    const cdn = { url: "https://cdn.example.com", publicPrefix: "users/" };
    network.s3 = (request) => request.answer(404, "<Error><Code>NoSuchKey</Code></Error>");
    const uploader = uploaderWith({ cdn, malwareScan: { allowUnscanned: false } });
    await expect(uploader.downloadUrl("users/u1/a.png")).rejects.toMatchObject({ code: "NotFound" });
  });

  test("S3's 403 is a missing file in the user's own folder, and a refusal in another", async () => {
    network.s3 = (request) => request.answer(403);
    await expect(uploaderWith().downloadUrl("users/u1/a")).rejects.toMatchObject({ code: "NotFound" });
    await expect(uploaderWith().downloadUrl("users/u2/a")).rejects.toMatchObject({ code: "AccessDenied" });
  });

  test("a file outside a signer's limits is refused with them", () => {
    const signer = { url: "/uploads", maxFileBytes: 8, contentTypes: ["image/*"] };
    const { check } = uploaderWith({ signer });
    expect(check(file)).toMatchObject({ code: "FileTooLarge", maxFileBytes: 8, retryable: false });
    expect(check(new Blob([], { type: "text/plain" }))).toMatchObject({
      code: "TypeNotAllowed",
      contentTypes: ["image/*"],
      retryable: false,
    });
  });

  test("what the permissions leave out is refused with no request", async () => {
    await expect(uploaderWith().remove("users/u1/a")).rejects.toThrow('Add "delete" to permissions');
    await expect(uploaderWith({ permissions: ["read"] }).upload(file).done).rejects.toThrow('Add "write"');
    expect(network.exchanges).toEqual([]);
  });

  test("the folder comes from the token's subject and tags", async () => {
    const token = tokenWith({ sub: "é|1", "https://aws.amazon.com/tags": { principal_tags: { Org: ["acme"] } } });
    const uploader = uploaderWith({ prefix: "{tag:org}/{sub}/" }, { getToken: () => token });
    expect(await uploader.upload(file, { key: "a.txt" }).done).toEqual({
      key: "acme/é|1/a.txt",
      size: 9,
      checksum: Buffer.from("cbf43926", "hex").toString("base64"),
    });
  });
});

describe("bad input", () => {
  test.each([
    [{ key: "../u2/a" }, /key .* is unusable/],
    [{ key: "" }, /key .* is unusable/],
    [{ key: "é".repeat(600) }, /1024 bytes/],
    [{ contentType: "text/plain\r\nx: y" }, /contentType/],
    [{ metadata: { "my field": "x" } }, /metadata/],
    [{ metadata: { filename: "b.txt" } }, /Pass that as name/],
    [{ metadata: { "Dropbucket-Upload": "1" } }, /reserved/],
    [{ metadata: { title: "a", Title: "b" } }, /only in case/],
    [{ metadata: { note: "x".repeat(2048) } }, /2 kB/],
  ])("%j is refused before a byte goes", async (options, message) => {
    const upload = uploaderWith().upload(file, options);
    await expect(upload.done).rejects.toMatchObject({ code: "InvalidInput", message: expect.stringMatching(message) });
    expect([upload.state, network.requests]).toEqual(["failed", []]);
  });

  test.each([undefined, [file], "a.txt"])("%j in place of a file rejects, and does not throw", async (value: any) => {
    await expect(uploaderWith().upload(value).done).rejects.toThrow("one File or Blob");
  });

  test("a file over S3's limit is refused", async () => {
    const huge = Object.defineProperty(new Blob([]), "size", { value: 54e12 });
    await expect(uploaderWith().upload(huge).done).rejects.toMatchObject({ code: "FileTooLarge" });
  });

  test("a signal that has already aborted sends nothing", async () => {
    const { done } = uploaderWith().upload(file, { signal: AbortSignal.abort() });
    await expect(done).rejects.toMatchObject({ code: "Cancelled" });
    expect(network.requests).toEqual([]);
  });
});

describe("credentials", () => {
  const keysUsed = () => network.requests.map(({ body }) => body.get("x-amz-credential").split("/")[0]);

  test("they are renewed before they expire, and no sooner than needed", async () => {
    const uploader = uploaderWith({ sessionSeconds: 900 });
    for (const seconds of [0, 600, 200]) {
      vi.advanceTimersByTime(seconds * 1000);
      await uploader.upload(file).done;
    }
    expect(keysUsed()).toEqual(["ASIA1", "ASIA1", "ASIA2"]);
  });

  test("they are renewed for a link that would otherwise end before its time", async () => {
    const uploader = uploaderWith();
    const keyOfLink = async (seconds: number) =>
      new URL(await uploader.downloadUrl("users/u1/a", { seconds })).searchParams.get("X-Amz-Credential").slice(0, 5);
    expect([await keyOfLink(86_400), await keyOfLink(86_400)]).toEqual(["ASIA1", "ASIA1"]);
    vi.advanceTimersByTime(2000_000);
    expect([await keyOfLink(900), await keyOfLink(2000)]).toEqual(["ASIA1", "ASIA2"]);
  });

  test("they outlive a refreshed token, but not a sign-out or another user", async () => {
    const tokens = [{ sub: "a" }, { sub: "a", iat: 2 }, undefined, { sub: "a" }, { sub: "b" }];
    let token = "";
    const uploader = uploaderWith({}, { getToken: () => token });
    for (const claims of tokens) {
      token = claims ? tokenWith(claims) : "";
      await uploader.upload(file).done.catch(() => {});
    }
    expect(keysUsed()).toEqual(["ASIA1", "ASIA1", "ASIA2", "ASIA3"]);
  });

  test("a wrong clock is corrected from their expiry, where no Date header is exposed", async () => {
    network.sts = (request) => grantCredentials(request, Date.UTC(2100, 0, 2));
    await uploaderWith().upload(file).done;
    expect(network.requests[0].body.get("x-amz-date")).toBe("21000102T000000Z");
  });
});

describe("requests", () => {
  test("a form has the file last, and no field outside its policy", async () => {
    await uploaderWith().upload(file, { metadata: { note: "e" } }).done;
    const { policy, "x-amz-signature": _, file: __, ...fields } = Object.fromEntries<any>(network.requests[0].body);
    expect([...network.requests[0].body.keys()].at(-1)).toBe("file");
    expect(Object.assign({}, ...JSON.parse(atob(policy)).conditions)).toEqual({ bucket: "media", ...fields });
    expect(fields["x-amz-meta-note"]).toBe("e");
  });

  test("a request that takes ten minutes but keeps moving is left alone, and reports speed and time left", async () => {
    network.s3 = () => {};
    const onProgress = vi.fn();
    const { done } = uploaderWith().upload(new Blob([new Uint8Array(60_000)]), { onProgress });
    await until(() => network.requests.length);
    const [request] = network.requests;
    for (let loaded = 2000; loaded <= 60_000; loaded += 2000) {
      await vi.advanceTimersByTimeAsync(20_000);
      request.upload.onprogress?.({ loaded, total: 60_000 });
    }
    expect([request.aborted, network.requests.length]).toEqual([false, 1]);
    request.accept();
    await done;
    expect(onProgress).toHaveBeenCalledWith({
      state: "uploading",
      loaded: 30_000,
      total: 60_000,
      bytesPerSecond: 100,
      secondsLeft: 300,
    });
  });

  test("the burst with which a request starts is not taken for the link's speed, also after a pause", async () => {
    network.s3 = () => {};
    const speeds: number[] = [];
    const upload = uploaderWith().upload(new Blob([new Uint8Array(60_000)]), {
      onProgress: ({ bytesPerSecond }) => speeds.push(bytesPerSecond),
    });
    for (const index of [0, 1]) {
      await until(() => network.requests[index]);
      await vi.advanceTimersByTimeAsync(10);
      network.requests[index].upload.onprogress?.({ loaded: 20_000, total: 60_000 });
      await vi.advanceTimersByTimeAsync(200);
      upload.pause();
      await vi.advanceTimersByTimeAsync(10_000);
      upload.resume();
    }
    upload.cancel();
    expect(speeds.filter(Boolean)).toEqual([20_000, 20_000]);
  });

  /** As in Firefox: the size stays as it was when the file was picked, and reads give what the disk holds now. */
  function liveFile(disk: { text: string }) {
    const view = (from: number, size: number) =>
      Object.assign(new Blob([new Uint8Array(size)]), {
        slice: (start: number, end: number) => view(from + start, end - start),
        arrayBuffer: () => new Blob([disk.text.slice(from, from + size)]).arrayBuffer(),
      });
    return view(0, disk.text.length);
  }

  test.each([
    ["shrinks", "1234", (request) => request.answer(0)],
    ["is rewritten", "987654321", (request) => request.answer(400, "<Error><Code>BadDigest</Code></Error>")],
  ])("a file that %s in a browser that goes on reading it is reported at once", async (_, text, fail) => {
    const disk = { text: "123456789" };
    network.s3 = (request) => {
      disk.text = text;
      if (request.method === "HEAD") request.answer(403);
      else fail(request);
    };
    const { done } = uploaderWith().upload(liveFile(disk));
    await expect(done).rejects.toMatchObject({ code: "FileUnreadable", retryable: false });
    expect(network.requests.filter(({ body }) => body)).toHaveLength(1);
  });

  test.each([
    [0, undefined],
    [5, "AlreadyExists"],
  ])("a taken key whose file has this CRC32 and is %i s old gives the code %s", async (age, code) => {
    const dates = `date: ${new Date().toUTCString()}\r\nlast-modified: ${new Date(Date.now() - age * 1000).toUTCString()}`;
    const head = `${dates}\r\nx-amz-checksum-crc32: y/Q5Jg==\r\ncontent-length: 9`;
    network.s3 = (request) => (request.method === "HEAD" ? request.answer(200, "", head) : request.answer(412));
    const outcome = await uploaderWith({ preventOverwrite: true })
      .upload(file, { key: "a.txt" })
      .done.catch((error) => error);
    expect(outcome.code).toBe(code);
  });

  test("retries back off up to 15 s, with jitter, and then stop", async () => {
    network.s3 = (request) => request.answer(503, "<Error><Code>SlowDown</Code></Error>");
    let error: unknown;
    uploaderWith()
      .upload(file)
      .done.catch((caught) => {
        error = caught;
      });
    await until(() => {
      if (network.requests.at(-1)?.status) vi.runOnlyPendingTimers();
      return error;
    });
    expect(error).toMatchObject({ code: "ServiceError", reason: "SlowDown" });
    const times = network.requests.map(({ sentAt }) => sentAt);
    const shares = times.slice(1).map((time, index) => (time - times[index]) / Math.min(250 * 2 ** index, 15_000));
    expect(shares).toHaveLength(10);
    expect(shares.filter((share) => share < 0.49 || share > 1.01)).toEqual([]);
    expect(new Set(shares).size).toBeGreaterThan(5);
  });

  test("a refusal is not retried for a word in the file's name, and its error leaves out the rest of the answer", async () => {
    const message = 'not authorized on resource: "arn:aws:s3:::media/Internal Timeout has expired"';
    const rest = "<CanonicalRequest>x-amz-security-token:session</CanonicalRequest>";
    network.s3 = (request) =>
      request.answer(403, `<Error><Code>AccessDenied</Code><Message>${message}</Message>${rest}</Error>`);
    const error = await uploaderWith()
      .upload(file)
      .done.catch((caught) => caught);
    expect([error.code, network.requests.length]).toEqual(["AccessDenied", 1]);
    expect(`${error.message}${JSON.stringify(error)}`).not.toContain("security-token");
  });

  test("a listing follows every page, and reads escaped keys", async () => {
    const entry = (key) =>
      `<Contents><Key>${key}</Key><Size>1</Size><LastModified>2026-01-01</LastModified></Contents>`;
    const more = "<IsTruncated>true</IsTruncated><NextContinuationToken>a+b=</NextContinuationToken>";
    network.s3 = (request) => {
      const page = request.url.searchParams.get("continuation-token") === "a+b=" ? entry("c") : entry("a&amp;b") + more;
      request.answer(200, `<ListBucketResult>${page}</ListBucketResult>`);
    };
    expect((await uploaderWith(ALL).list()).map(({ key }) => key)).toEqual(["a&b", "c"]);
  });
});
