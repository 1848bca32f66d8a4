// A stack's outputs name AWS's own hosts. These functions point them at the sandbox.
import { rename, writeFile } from "node:fs/promises";
import type { ClientConfig } from "../../core/config/client-config";
import type { Endpoints } from "./aws";

export function isLoopback(url: string): boolean {
  return /^https?:\/\/(127\.0\.0\.1|\[::1\]|([\w-]+\.)*localhost)(:\d+)?(\/|$)/.test(url);
}

export function isClientConfig(value: unknown): value is ClientConfig {
  const { version, region, bucket, prefix } = Object(value) as Partial<ClientConfig>;
  return typeof version === "number" && [region, bucket, prefix].every((field) => typeof field === "string");
}

function pointFunctionUrls(text: string, { sts }: Endpoints): string {
  return text.replace(/https:\/\/(\w+)\.lambda-url\.[\w.-]+/g, `${sts}/_aws/lambda-url/$1`);
}

export function pointConfig(config: ClientConfig, endpoints: Endpoints): ClientConfig {
  const signer = config.signer && {
    signer: { ...config.signer, url: pointFunctionUrls(config.signer.url, endpoints) },
  };
  return { ...config, ...signer, endpoints: { s3: endpoints.s3, sts: endpoints.sts } };
}

function parsedObject(text: string): unknown {
  try {
    return text.startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Points each `clientConfig` and function URL in the outputs, at any depth and also inside JSON text.
 * @param signerUrls Those of self-hosted signers. One on a real site is cut to its path, so a page asks its own server.
 */
export function pointOutputs<T>(outputs: T, endpoints: Endpoints, signerUrls: string[] = []): T {
  function pointText(text: string): string {
    if (signerUrls.includes(text) && !isLoopback(text)) return text.replace(/^https?:\/\/[^/]+\/?/, "/");
    const parsed = parsedObject(text);
    if (parsed === undefined) return pointFunctionUrls(text, endpoints);
    const pointed = JSON.stringify(point(parsed));
    return pointed === JSON.stringify(parsed) ? text : pointed;
  }

  function point(value: unknown): unknown {
    if (typeof value === "string") return pointText(value);
    if (Array.isArray(value)) return value.map(point);
    if (typeof value !== "object" || value === null) return value;
    const pointed: unknown = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, point(item)]));
    if (!isClientConfig(pointed)) return pointed;
    // Nothing serves the CDN here, so downloads go to S3.
    const { cdn: _unserved, ...config } = pointed;
    return pointConfig(config, endpoints);
  }

  return point(outputs) as T;
}

/** Replaces a file in one step, so that whoever watches it never reads half of it. */
export async function writeWhole(file: string, text: string): Promise<void> {
  await writeFile(`${file}.new`, text, { mode: 0o600 });
  await rename(`${file}.new`, file);
}

export const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
