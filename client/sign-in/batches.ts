/** An item that waits for its batch. */
type Waiting<Item, Result> = [item: Item, settle: (result: Promise<Result>) => void];

/**
 * Sends an item at once if fewer than `lanes` batches are on their way. Those that have to wait go together, up to
 * `most` of them, so that batching delays nothing. `send` gives a result for each item, in order.
 */
export function batcher<Item, Result>(
  lanes: number,
  most: number,
  send: (items: Item[]) => Promise<(Result | Promise<Result>)[]>,
): (item: Item) => Promise<Result> {
  const waiting: Waiting<Item, Result>[] = [];
  let busy = 0;

  async function sendNext(): Promise<void> {
    if (busy === lanes || waiting.length === 0) return;
    const batch = waiting.splice(0, most);
    busy++;
    const results = send(batch.map(([item]) => item));
    for (const [index, [, settle]] of batch.entries()) settle(results.then((all) => all[index] as Result));
    await results.catch(() => {});
    busy--;
    void sendNext();
  }

  return (item) =>
    new Promise((settle) => {
      waiting.push([item, settle]);
      // Items that come in the same turn share a batch too.
      queueMicrotask(sendNext);
    });
}
