// When the client turns to the bucket's other hosts, and what it does when they fail. Times are the fake clock's.
import { describe, expect, test, vi } from "vitest";
import { network, uploaderWith } from "./fake-browser";
import { BY_PUT, FakeLink, fileOf, MB, useFakeLink } from "./fake-link";

useFakeLink();
const MAIN = "media.s3.eu-west-1.amazonaws.com";
const FILM = [1000 * MB];
const PHOTOS = Array(200).fill(2 * MB);
const never = () => new Promise(() => {});

interface Trial {
  speed?: number;
  connectionSpeed?: number;
  config?: object;
  options?: object;
  /** How an extra host answers its probe. */
  probe?(signal: AbortSignal): Promise<unknown>;
  /** Takes a request to an extra host in the link's place. */
  onExtraHost?(request, link: FakeLink): unknown;
  onStep?(step: number, link: FakeLink): void;
}

/** By default on a link that limits each connection. No upload may fail, or use up a retry. */
async function upload(sizes: number[], trial: Trial = {}) {
  const { speed = 80 * MB, connectionSpeed = 4 * MB, probe = async () => ({}) } = trial;
  const link = new FakeLink();
  const probed: string[] = [];
  network.requests.length = 0;
  network.s3 = (request) =>
    trial.onExtraHost && request.url.host !== MAIN ? trial.onExtraHost(request, link) : link.take(request);
  vi.stubGlobal("fetch", (url: string, { signal }) => {
    const { host } = new URL(url);
    probed.push(host);
    return host === MAIN ? Promise.resolve({}) : probe(signal);
  });
  const uploader = uploaderWith({ ...BY_PUT, ...trial.config }, { retries: 0, ...trial.options });
  const uploads = sizes.map((size, index) => uploader.upload(fileOf(size, index)));
  const seconds = await link.finish(uploads, speed, connectionSpeed, (step) => trial.onStep?.(step, link));
  await Promise.all(uploads.map(({ done }) => done));
  const hosts = network.requests.map(({ url }) => url.host);
  return { seconds, probed, hosts: [...new Set(hosts)], elsewhere: hosts.filter((host) => host !== MAIN).length };
}

describe.each([
  ["parts", FILM],
  ["small files", PHOTOS],
  ["files of a few parts", Array(80).fill(12 * MB)],
])("%s", (_, sizes) => {
  test("go to all four hosts with no option set, each under the same key", async () => {
    const alone = await upload(sizes, { options: { extraHosts: false } });
    expect([alone.hosts, alone.probed]).toEqual([[MAIN], []]);
    const { hosts, seconds } = await upload(sizes);
    expect(hosts).toHaveLength(4);
    expect(alone.seconds / seconds).toBeGreaterThan(2);
    const isMisplaced = ({ url }) =>
      !url.pathname.startsWith(url.host.startsWith("media.") ? "/users/" : "/media/users/");
    expect(network.requests.filter(isMisplaced)).toEqual([]);
  });

  test.each([2.5, 12, 100])("stay on one host where six connections fill a link of %f MB/s", async (megabytes) => {
    const { hosts, probed } = await upload(sizes, { speed: megabytes * MB, connectionSpeed: Infinity });
    expect([hosts, probed]).toEqual([[MAIN], []]);
  });

  test("stay on the accelerated hosts", async () => {
    const { hosts } = await upload(sizes, { config: { accelerate: true }, options: { extraHosts: true } });
    expect(hosts).toEqual(["media.s3-accelerate.amazonaws.com", "media.s3-accelerate.dualstack.amazonaws.com"]);
  });

  test.each([
    ["blocked", () => Promise.reject(new TypeError())],
    ["silent", never],
  ])("lose next to nothing to hosts that are %s, which are asked once and get no file", async (_, probe) => {
    const alone = await upload(sizes, { options: { extraHosts: false } });
    const { seconds, probed, hosts } = await upload(sizes, { probe });
    expect([probed.length, hosts]).toEqual([3, [MAIN]]);
    expect(seconds / alone.seconds).toBeLessThan(1.05);
  });

  test.each([
    ["refuses them", (request) => request.answer(403, "<Error><Code>AccessDenied</Code></Error>")],
    ["shows a proxy's page", (request) => request.answer(200, "<html>Blocked</html>")],
    ["answers in S3's place", (request) => request.answer(200)],
    ["drops them", (request) => request.answer(0)],
    ["never answers them", () => {}],
  ])("leave a host that answers its probe and then %s", async (_, onExtraHost) => {
    const { elsewhere } = await upload(sizes, { onExtraHost });
    expect(elsewhere).toBeGreaterThan(0);
    expect(elsewhere).toBeLessThanOrEqual(18);
  });
});

test.each([
  ["a dozen photos", Array(12).fill(2 * MB)],
  ["one file of 50 MB", [50 * MB]],
])("%s touch no extra host, whatever the link", async (_, sizes) => {
  expect(await upload(sizes)).toMatchObject({ hosts: [MAIN], probed: [] });
});

test.each([7, 12])("a cut after %i s costs seconds, and no host", async (at) => {
  const options = { retries: 10 };
  const whole = await upload([2000 * MB], { options });
  const cut = await upload([2000 * MB], { options, onStep: (step, link) => step === at * 10 && link.cut() });
  expect(new Set(network.requests.slice(-30).map(({ url }) => url.host)).size).toBe(4);
  expect(cut.seconds - whole.seconds).toBeLessThan(8);
});

test("hosts that a firewall closes midway are left, and the upload goes on", async () => {
  let isClosed = false;
  let refused = 0;
  await upload(FILM, {
    onStep(step) {
      isClosed = step > 80;
    },
    probe: async () => (isClosed ? Promise.reject(new TypeError()) : {}),
    onExtraHost: (request, link) => (isClosed ? ++refused && request.answer(0) : link.take(request)),
  });
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThanOrEqual(18);
});
