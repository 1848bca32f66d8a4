// Stands in for the page: sends what the real client asks for, and notes what a browser would have checked.
import type { HttpAnswer, HttpRequest, Send } from "../../client/network/transport";
import type { ClientConfig } from "../../core/config/client-config";
import { type Answer, type Http, Refusal, succeeded } from "./http";
import { signInUrl } from "./urls";

export type Party = "s3" | "sts" | "signer";

/** A request that the client made, and its answer. */
export interface Call {
  party: Party;
  method: string;
  url: string;
  /** The names of its headers, in lower case and sorted, as a preflight lists them. */
  headers: string[];
  withCookies: boolean;
  answer: Answer;
}

export function partyAt(url: string, config: ClientConfig): Party {
  if (!config.signer) return url === signInUrl(config) ? "sts" : "s3";
  return url.replace(/\/[a-z]+$/i, "") === config.signer.url.replace(/\/$/, "") ? "signer" : "s3";
}

function withFile({ fields }: HttpRequest, bytes: Buffer<ArrayBuffer>): BodyInit {
  if (!fields) return new Blob([bytes]);
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  form.append("file", new Blob([bytes]));
  return form;
}

export class Page {
  readonly calls: Call[] = [];

  constructor(
    private readonly http: Http,
    private readonly config: ClientConfig,
    private readonly origin: string,
    private readonly cookie?: string,
  ) {}

  /** Throws a `Refusal` or `Unreachable`, which the client's authorisers pass on as they are. */
  readonly send: Send = (request) => this.#exchange(request, request.body);

  sendFile(request: HttpRequest, bytes: Buffer<ArrayBuffer>): Promise<HttpAnswer> {
    return this.#exchange(request, withFile(request, bytes));
  }

  async #exchange({ method, url, headers = {}, withCredentials }: HttpRequest, body?: BodyInit): Promise<HttpAnswer> {
    const party = partyAt(url, this.config);
    const cookie = party === "signer" && withCredentials && this.cookie;
    const sent = { ...headers, origin: this.origin, ...(cookie && { cookie }) };
    const answer = await this.http.ask({ method, url, headers: sent, body });
    const names = Object.keys(headers).map((name) => name.toLowerCase());
    this.calls.push({ party, method, url, headers: names.sort(), withCookies: Boolean(withCredentials), answer });
    if (!succeeded(answer)) throw new Refusal(url, answer);
    return { status: answer.status, text: answer.text, header: (name) => answer.headers.get(name) };
  }
}
