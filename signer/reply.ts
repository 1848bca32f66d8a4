/** Registered, since a bundler may give the hook and the signer a copy of this module each. */
const VALUE = Symbol.for("dropbucket.reply");

/** What `reply` returns. */
export interface Reply<Value = unknown> {
  readonly [VALUE]: Value;
}

/**
 * Return this from `onUploaded` to send the page a value, as JSON. The upload's `result` is then that value.
 * Nothing else that the hook returns leaves the server.
 *
 * @example
 * onUploaded: async (file) => reply({ id: (await db.insert(file)).id })
 */
export function reply<Value>(value: Value): Reply<Value> {
  return { [VALUE]: value };
}

/** @internal The value for the page in what a hook returned, if there is one. */
export function repliedIn(returned: unknown): unknown {
  return (returned as Partial<Reply> | null | undefined)?.[VALUE];
}
