import { createUploader, UploadError } from "../../../../client/index";
import { encodeKey } from "../../../../core/objects/object-key";
import { type Account, textFile } from "./account";
import { fromTemplate, part } from "./dom";
import { messageOf } from "./format";
import { verdictOn } from "./scan";

interface Probe {
  name: string;
  /** Who is asked, and so who would refuse. */
  judge: "S3" | "the signer";
  send(theirKey: string): Promise<unknown>;
}

/** Sends the requests that an edited page could send for another user's files, and shows the answers. */
export function offerProbes(root: HTMLElement, me: Account, other: Account, onDone: () => void): void {
  part(root, "isolation").hidden = me.folder === other.folder;
  const button = part(root, "probe");
  part(root, "other-folder").textContent = other.folder;
  button.textContent = `Try ${other.name}’s folder`;
  button.onclick = async (): Promise<void> => {
    // Not `disabled`, which would drop the focus.
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    part(root, "probes").replaceChildren();
    const theirKey = keyOfAFile(other);
    const probes = me.config.signer ? signerProbes(me) : directProbes(me, other);
    part(root, "probes").append(...(await Promise.all(probes.map((probe) => run(probe, theirKey)))));
    button.ariaDisabled = null;
    onDone();
  };
}

function directProbes({ config, getToken }: Account, other: Account): Probe[] {
  // With these the client refuses nothing itself.
  const unchecked = { permissions: ["write", "read", "list"], kinds: undefined, malwareScan: undefined };
  const edited = createUploader({ config: { ...config, ...unchecked, prefix: other.folder }, getToken });
  // Inside what it takes for the user's own folder, the client would word S3's refusal as a missing file.
  const reader = createUploader({ config: { ...config, ...unchecked }, getToken });
  return [
    { name: "List their files", judge: "S3", send: () => edited.list() },
    { name: "Read one", judge: "S3", send: async (key) => read(await reader.downloadUrl(key)) },
    { name: "Add one", judge: "S3", send: () => edited.upload(new File(["Hello"], "uninvited.txt")).done },
  ];
}

function signerProbes(me: Account): Probe[] {
  const { config, getToken, rules } = me;
  const edited = { ...config, permissions: ["read"], kinds: undefined };
  const uploader = createUploader({ config: edited, getToken });
  async function readByEditedLink(theirKey: string): Promise<void> {
    // The signer gives no link to a file that does not exist.
    const ownKey = await keyOfAFile(me).catch(unprepared);
    const link = await uploader.downloadUrl(ownKey).catch(unprepared);
    await read(link.replace(encodeKey(ownKey), encodeKey(theirKey)));
  }
  const ask: Probe = {
    name: "Ask for a link to their file",
    judge: "the signer",
    send: (key) => uploader.downloadUrl(key),
  };
  // With a scan, the user's first file may be a blocked one.
  const hasOwnLink = rules.permissions.includes("read") && !config.malwareScan;
  return hasOwnLink ? [ask, { name: "Point your own link at it", judge: "S3", send: readByEditedLink }] : [ask];
}

/** S3 also answers 403 for a key that does not exist, so the probes need a real file. */
async function keyOfAFile(account: Account): Promise<string> {
  const { uploader, rules, config } = account;
  const [first] = rules.permissions.includes("list") ? await uploader.list() : [];
  const { key } = first ?? (await uploader.upload(textFile(account, "private.txt", "For my eyes only.\n")).done);
  // Until its verdict, a file is refused to everyone.
  if (config.malwareScan) await verdictOn(uploader, key);
  return key;
}

async function read(url: string): Promise<void> {
  const response = await fetch(url);
  if (response.ok) return response.body?.cancel();
  const xml = new DOMParser().parseFromString(await response.text(), "text/xml");
  const reason = xml.querySelector("Code")?.textContent ?? undefined;
  throw new UploadError("ServiceError", `S3 answered ${response.status}.`, { status: response.status, reason });
}

/** A failure on the way to a probe must not pass for its refusal. */
function unprepared(error: unknown): never {
  throw new Error(messageOf(error));
}

async function run({ name, judge, send }: Probe, theirKey: Promise<string>): Promise<HTMLElement> {
  const row = fromTemplate("probe-row");
  function show(state: string, verdict: string, detail: string): void {
    row.dataset.state = state;
    part(row, "name").textContent = name;
    part(row, "verdict").textContent = verdict;
    part(row, "detail").textContent = detail;
  }
  try {
    await send(await theirKey.catch(unprepared));
    show("failed", "Allowed", "The deployed policies let this through.");
  } catch (error) {
    if (error instanceof UploadError && error.status === 403 && error.code !== "SignInRefused") {
      show("done", `Refused by ${judge}`, `403 ${error.reason || error.code}`);
    } else {
      show("unknown", "No answer", messageOf(error));
    }
  }
  return row;
}
