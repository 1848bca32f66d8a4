import type { ClientConfig } from "../../../../client/index";
import type { OpenWay, Setup, User } from "../choices";
import { type Choice, callServer, openAccount, textFile } from "./account";
import { announce, byId, fromTemplate } from "./dom";
import { Files } from "./files";
import { messageOf } from "./format";
import { offerProbes } from "./isolation";
import { Uploads } from "./uploads";

const POLL_MS = 1000;

interface Workspace {
  element: HTMLElement;
  files: Files;
}

const settings = byId<HTMLFormElement>("settings");
/** The choices, which the address keeps over a reload. */
const chosen = new URLSearchParams(location.search);
/** One for each user, way, kind and config. Uploads go on in those that are out of sight. */
const workspaces = new Map<string, Promise<Workspace>>();
let latestRender = 0;
let revision: string | undefined;

function wayHint({ signer }: ClientConfig): string {
  if (!signer) return "STS gives the page credentials for one folder.";
  return `${signer.url.startsWith("/") ? "A stand-in for your server" : "A Lambda"} signs each request, within limits.`;
}

/** Checks and returns the chosen option of a switch, or else its first. */
function setting(name: string): string {
  const radios = [...settings.querySelectorAll<HTMLInputElement>(`input[name="${name}"]`)];
  const radio = radios.find(({ value }) => value === chosen.get(name)) ?? radios[0];
  if (radio) radio.checked = true;
  return radio?.value ?? "";
}

/** Options that stay are left in place, so that they keep the focus. */
function offer(name: string, options: { id: string; label: string }[]): void {
  const group = byId(`${name}s`);
  if (group.dataset.options === JSON.stringify(options)) return;
  group.dataset.options = JSON.stringify(options);
  const labels = options.map(({ id, label }) => {
    const element = fromTemplate("option");
    Object.assign(element.firstElementChild as HTMLInputElement, { name, value: id });
    (element.lastChild as Text).data = label;
    return element;
  });
  group.replaceChildren(...labels);
}

async function createWorkspace(choice: Choice, opened: OpenWay, threatMarker: string): Promise<Workspace> {
  const me = openAccount(choice, opened);
  const other = openAccount({ ...choice, user: choice.user === "a" ? "b" : "a" }, opened);
  const unfinished = await me.uploader.unfinished();
  const element = fromTemplate("workspace");
  const files = new Files(element, me);
  const uploads = new Uploads(element, me, (stored) => files.add(stored));
  if (opened.config.malwareScan) uploads.offerThreat(textFile(me, "test-threat.txt", `${threatMarker}\n`));
  for (const file of unfinished) uploads.remind(file);
  // A probe may have stored a file of its own.
  offerProbes(element, me, other, () => files.refresh());
  return { element, files };
}

function workspaceFor(...choices: Parameters<typeof createWorkspace>): Promise<Workspace> {
  const id = JSON.stringify(choices);
  const workspace = workspaces.get(id) ?? createWorkspace(...choices);
  if (!workspaces.has(id)) {
    workspaces.set(id, workspace);
    workspace.catch(() => workspaces.delete(id));
  }
  return workspace;
}

function showNotice(text: string, { canRetry = false } = {}): void {
  const notice = byId("notice");
  notice.hidden = !text;
  (notice.firstElementChild as HTMLElement).textContent = text;
  (notice.lastElementChild as HTMLElement).hidden = !canRetry;
}

async function openWay(): Promise<{ way: string; opened: OpenWay; setup: Setup }> {
  const setup = await callServer<Setup>("setup", {});
  revision = setup.revision;
  byId("keeping").textContent = setup.keepsFiles
    ? "Files are kept in .dropbucket/"
    : "Files are kept until the sandbox stops.";
  offer("way", setup.ways);
  const way = setting("way");
  if (!way) throw new Error("No BrowserUploads component is deployed. The terminal shows any error in the program.");
  return { way, setup, opened: await callServer<OpenWay>("way", { way }) };
}

function chooseKind({ kinds = {} }: ClientConfig): string | undefined {
  const named = Object.keys(kinds).map((id) => ({ id, label: id }));
  offer("kind", [{ id: "", label: "Default" }, ...named]);
  byId("kind-choice").hidden = named.length === 0;
  return setting("kind") || undefined;
}

function describe({ config, users, snippet }: OpenWay, user: User): void {
  const { subject, tags = {} } = users[user];
  const tagged = Object.entries(tags).map(([name, value]) => `, and its ${name} is ${value}`);
  byId("user-hint").textContent = `The token’s subject is ${subject}${tagged.join("")}.`;
  byId("way-hint").textContent = wayHint(config);
  byId("usage").hidden = !snippet;
  byId("snippet").textContent = snippet ?? "";
}

async function render(): Promise<void> {
  const thisRender = ++latestRender;
  const [user, speed] = [setting("user") as User, setting("speed")];
  // Nobody should drop a file on the last user's folder while the next one loads.
  byId("stage").inert = true;
  const slow = setTimeout(() => {
    if (thisRender === latestRender) showNotice("Deploying the stack with Pulumi. This takes a few seconds…");
  }, 500);
  try {
    const [{ way, opened, setup }] = await Promise.all([openWay(), callServer("speed", { speed })]);
    if (thisRender !== latestRender) return;
    const kind = chooseKind(opened.config);
    const { element, files } = await workspaceFor({ user, way, kind }, opened, setup.threatMarker);
    if (thisRender !== latestRender) return;
    showNotice("");
    describe(opened, user);
    if (!element.isConnected) byId("stage").replaceChildren(element);
    byId("stage").inert = false;
    void files.refresh();
  } catch (error) {
    if (thisRender === latestRender) showNotice(messageOf(error), { canRetry: true });
  } finally {
    clearTimeout(slow);
  }
}

async function followDeploys(): Promise<void> {
  const setup = await callServer<Setup>("setup", {}).catch(() => undefined);
  if (setup && revision !== undefined && setup.revision !== revision) await render();
  setTimeout(followDeploys, POLL_MS);
}

settings.addEventListener("change", ({ target }) => {
  const { name, value } = target as HTMLInputElement;
  chosen.set(name, value);
  history.replaceState(null, "", `?${chosen}`);
  void render();
});
byId("notice").lastElementChild?.addEventListener("click", render);
byId("copy").addEventListener("click", async () => {
  await navigator.clipboard.writeText(byId("snippet").textContent ?? "");
  announce("The code is copied.");
});
// A file dropped beside the drop area would replace the page, and end its uploads.
for (const event of ["dragover", "drop"]) addEventListener(event, (drag) => drag.preventDefault());
void render().then(followDeploys);
