import type { Signer } from "./options";

/** What a Lambda function URL sends, which is also an HTTP API's payload format 2.0. */
export interface FunctionUrlEvent {
  rawPath: string;
  rawQueryString?: string;
  headers?: Record<string, string | undefined>;
  cookies?: string[];
  body?: string;
  isBase64Encoded?: boolean;
  requestContext: { domainName: string; http: { method: string } };
}

/** What a Lambda function URL takes back. */
export interface FunctionUrlResult {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

function toRequest(event: FunctionUrlEvent): Request {
  const { domainName, http } = event.requestContext;
  const headers = new Headers();
  for (const [name, value] of Object.entries({
    ...event.headers,
    ...(event.cookies && { cookie: event.cookies.join("; ") }),
  })) {
    // Lambda hands over text, where a header holds bytes.
    if (value !== undefined) headers.set(name, Buffer.from(value).toString("latin1"));
  }
  const body = http.method === "POST" ? Buffer.from(event.body ?? "", event.isBase64Encoded ? "base64" : "utf8") : null;
  return new Request(`https://${domainName}${event.rawPath}?${event.rawQueryString ?? ""}`, {
    method: http.method,
    headers,
    body,
  });
}

/** Serves a signer behind a Lambda function URL. `authorize` gets the event as its second argument. */
export function toLambdaHandler(
  signer: Signer<FunctionUrlEvent>,
): (event: FunctionUrlEvent) => Promise<FunctionUrlResult> {
  return async (event) => {
    if (!event?.requestContext?.http) {
      throw new Error("This event is not from a function URL. Use one, or an HTTP API with payload format 2.0.");
    }
    const response = await signer(toRequest(event), event);
    return { statusCode: response.status, headers: Object.fromEntries(response.headers), body: await response.text() };
  };
}
