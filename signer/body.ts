import { isNestedTooDeeply, NESTED_TOO_DEEPLY } from "../core/text/nesting";
import { SignerError } from "./errors";

/** A full batch of parts takes under 8 kB. */
export const MAX_BODY_BYTES = 64 * 1024;

/** Taking such a body for an empty one would drop its fields, such as the prefix of a listing. */
export function bodyTaken(): SignerError {
  return new SignerError(
    "BadRequest",
    "A body parser took the request's body before the signer could read it. Mount the signer ahead of that parser, " +
      "or with Fastify use toFastifyHandler.",
  );
}

async function readBounded(request: Request): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of request.body ?? []) {
    length += chunk.length;
    if (length > MAX_BODY_BYTES) {
      throw new SignerError(
        "BodyTooLarge",
        `The request's body is over ${MAX_BODY_BYTES} bytes. Send the signer a file's name and size; its bytes go to S3.`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A POST's JSON. No other type is taken, since a page on any site can send those without a preflight. */
export async function readJsonBody(request: Request): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers.get("content-type") ?? "")) {
    throw new SignerError("BadRequest", 'The request is not marked as JSON. Send "Content-Type: application/json".');
  }
  if (request.bodyUsed || request.body?.locked) throw bodyTaken();
  const text = new TextDecoder().decode(await readBounded(request));
  if (isNestedTooDeeply(text)) throw new SignerError("BadRequest", `The request's body ${NESTED_TOO_DEEPLY}.`);
  try {
    return JSON.parse(text.trim() || "{}");
  } catch {
    throw new SignerError("BadRequest", "The request's body is not valid JSON. Send one JSON object.");
  }
}
