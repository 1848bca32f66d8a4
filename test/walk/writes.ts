import { setTimeout as sleep } from "node:timers/promises";
import { Provider } from "../../tools/sandbox/provider/provider";

/** Long enough for the engine to send the writes that it would make at once. */
const GATHER_MS = 40;

interface Hooks {
  /** Chooses among the writes that the engine has sent, any of which AWS could finish first. */
  pick<T>(waiting: T[]): T;
  after(write: string): Promise<void>;
}

/** Runs a deploy in which the sandbox's provider writes one resource at a time. */
export async function oneWriteAtATime<T>(deploy: () => Promise<T>, { pick, after }: Hooks): Promise<T> {
  const waiting: { name: string; start(): void }[] = [];
  let isBusy = false;
  async function startNext() {
    isBusy = true;
    await sleep(GATHER_MS);
    isBusy = waiting.length > 0;
    if (!isBusy) return;
    const next = pick(waiting.sort((a, b) => a.name.localeCompare(b.name)));
    waiting.splice(waiting.indexOf(next), 1);
    next.start();
  }

  const { create, update, delete: remove } = Provider.prototype;
  const originals = { create, update, delete: remove };
  for (const [verb, original] of Object.entries<any>(originals)) {
    Provider.prototype[verb] = async function (request) {
      const name = `${verb} ${request.getType().split(":").at(-1)} ${request.getName()}`;
      await new Promise<void>((start) => {
        waiting.push({ name, start });
        if (!isBusy) void startNext();
      });
      try {
        const response = await original.call(this, request);
        await after(name);
        return response;
      } finally {
        void startNext();
      }
    };
  }
  try {
    return await deploy();
  } finally {
    Object.assign(Provider.prototype, originals);
  }
}
