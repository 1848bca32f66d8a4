/** The bucket's host names end in this. Browsers take any name under "localhost" for loopback. */
export function sinkSuffix(port: string): string {
  return `port-${port}.localhost`;
}

/** Leads a URL of the bucket to the sink, which speaks no TLS and has a port of its own. `host` replaces the name. */
export function sinkUrl(url: unknown, host = "$1"): string {
  return `${url}`.replace(/^https:\/\/([^/]*port-(\d+)\.localhost)/, `http://${host}:$2`);
}
