import { USERS, type User, type Way } from "../choices";
import { callServer, openAccount } from "./account";
import { byId, fromTemplate } from "./dom";
import { Files } from "./files";
import { messageOf } from "./format";
import { offerProbes } from "./isolation";
import { Uploads } from "./uploads";

interface Workspace {
  element: HTMLElement;
  files: Files;
}

const WAY_HINTS: Record<Way, string> = {
  direct: "STS gives the page credentials for one folder.",
  signer: "A Lambda signs each request, within limits.",
};

const settings = byId<HTMLFormElement>("settings");
/** One for each user and way. Uploads go on in those that are out of sight. */
const workspaces = new Map<string, Promise<Workspace>>();
let latestRender = 0;

function setting(name: string): RadioNodeList {
  return settings.elements.namedItem(name) as RadioNodeList;
}

async function createWorkspace(user: User, way: Way): Promise<Workspace> {
  const [me, other] = await Promise.all([openAccount(user, way), openAccount(user === "a" ? "b" : "a", way)]);
  const unfinished = await me.uploader.unfinished();
  const element = fromTemplate("workspace");
  const files = new Files(element, me);
  const uploads = new Uploads(element, me, () => files.refresh());
  for (const file of unfinished) uploads.remind(file);
  offerProbes(element, me, other);
  return { element, files };
}

function workspaceFor(user: User, way: Way): Promise<Workspace> {
  const id = `${user} ${way}`;
  const workspace = workspaces.get(id) ?? createWorkspace(user, way);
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

async function render(): Promise<void> {
  const thisRender = ++latestRender;
  const user = setting("user").value as User;
  const way = setting("way").value as Way;
  const speed = setting("speed").value;
  // The address keeps the choices over a reload.
  history.replaceState(null, "", `?${new URLSearchParams({ user, way, speed })}`);
  byId("user-hint").textContent = `The token’s subject is ${USERS[user].subject}.`;
  byId("way-hint").textContent = WAY_HINTS[way];

  // Nobody should drop a file on the last user's folder while the next one loads.
  byId("stage").inert = true;
  const slow = setTimeout(() => {
    if (thisRender === latestRender) showNotice(`Deploying the ${way} stack with Pulumi. This takes a few seconds…`);
  }, 500);
  try {
    const [{ element, files }] = await Promise.all([workspaceFor(user, way), callServer("speed", { speed })]);
    if (thisRender !== latestRender) return;
    showNotice("");
    if (!element.isConnected) byId("stage").replaceChildren(element);
    byId("stage").inert = false;
    void files.refresh();
  } catch (error) {
    if (thisRender === latestRender) showNotice(messageOf(error), { canRetry: true });
  } finally {
    clearTimeout(slow);
  }
}

const query = new URLSearchParams(location.search);
for (const radio of settings.querySelectorAll("input")) radio.checked ||= query.get(radio.name) === radio.value;
settings.addEventListener("change", render);
byId("notice").lastElementChild?.addEventListener("click", render);
// A file dropped beside the drop area would replace the page, and end its uploads.
for (const event of ["dragover", "drop"]) addEventListener(event, (drag) => drag.preventDefault());
void render();
