/** Requests to a UM-Bridge server. It uses `node:http`, since `fetch` gives up on an answer after 300 s. */
import { setMaxListeners } from "node:events";
import type { Agent, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { ErgodicError, messageOf, warn } from "../../core/errors.js";
import { after } from "../timer.js";
import { parseReply } from "./json.js";

/** What a proxy or load balancer answers when the request did not reach a model. */
const LOST = [408, 429, 502, 503, 504];
/** Seconds of silence after which the user is told, once, what the run is waiting for. */
const PATIENCE = 600;

interface Reply {
  status: number;
  text: string;
}

export class Client {
  /** What messages call the server. It has no password in it. */
  readonly label: string;
  private readonly agent: Agent;
  private readonly closing = new AbortController();
  private warned = false;

  private constructor(
    private readonly http: { Agent: typeof Agent; request: typeof request },
    private readonly url: URL,
    private readonly retries: number,
  ) {
    this.label = `The UM-Bridge server at ${url.origin}${url.pathname.replace(/\/$/, "")}`;
    // Idle connections do not hold the process.
    this.agent = new http.Agent({ keepAlive: true });
    // Every call of a batch may be waiting to retry.
    setMaxListeners(0, this.closing.signal);
  }

  static async create(url: URL, retries: number): Promise<Client> {
    const http = url.protocol === "https:" ? await import("node:https") : await import("node:http");
    return new Client(http, url, retries);
  }

  /** POSTs `body`, or GETs without one, and gives the reply's fields. `timeout` is in seconds, for each attempt. */
  async ask(route: string, body: string | undefined, timeout: number): Promise<Record<string, unknown>> {
    for (let attempt = 0; ; attempt++) {
      this.requireOpen();
      const reply = await this.send(route, body, timeout).catch((error: unknown) => ({ error }));
      this.requireOpen();
      if ("status" in reply && !LOST.includes(reply.status)) return this.read(route, reply);
      if (attempt === this.retries) {
        const cause = "error" in reply ? reply.error : undefined;
        // Node reports a refusal on several addresses with a code and no message.
        const reason =
          "status" in reply
            ? `status ${reply.status}`
            : messageOf(cause) || (cause as NodeJS.ErrnoException).code;
        throw new ErgodicError(
          "CONNECTION_FAILED",
          `${this.label} did not answer /${route} in ${attempt + 1} attempt${attempt ? "s" : ""}: ${reason}. ` +
            "Check that it is running, or raise timeout or retries.",
          { cause },
        );
      }
      const pause = Math.min(250 * 2 ** attempt, 30_000);
      await sleep(pause, undefined, { signal: this.closing.signal }).catch(() => this.requireOpen());
    }
  }

  /** An error for a reply that breaks the protocol. */
  unexpected(route: string, what: string): ErgodicError {
    return new ErgodicError("SERVER_FAILED", `${this.label} answered /${route} with ${what}`);
  }

  close(): void {
    this.closing.abort();
    this.agent.destroy();
  }

  private requireOpen(): void {
    if (this.closing.signal.aborted)
      throw new ErgodicError("CLOSED", "The UM-Bridge model has been closed. Call umbridgeModel again.");
  }

  private send(route: string, body: string | undefined, timeout: number): Promise<Reply> {
    const url = new URL(this.url);
    url.pathname = `${url.pathname.replace(/\/$/, "")}/${route}`;
    const options =
      body === undefined ? {} : { method: "POST", headers: { "content-type": "application/json" } };
    const timers = [after(PATIENCE, () => this.warnOfSilence(route))];
    return new Promise<Reply>((resolve, reject) => {
      const outgoing = this.http.request(url, { ...options, agent: this.agent }, (incoming) => {
        let text = "";
        incoming.setEncoding("utf8").on("data", (chunk: string) => (text += chunk));
        incoming.on("error", reject).on("end", () => resolve({ status: incoming.statusCode ?? 0, text }));
      });
      // Probes notice a machine that has vanished, and keep firewalls from dropping a long, silent call.
      outgoing.setSocketKeepAlive(true, 30_000);
      outgoing.on("error", reject).end(body);
      timers.push(
        after(timeout, () => outgoing.destroy(new Error(`no reply within the timeout of ${timeout} s`))),
      );
    }).finally(() => timers.forEach((cancel) => cancel()));
  }

  private warnOfSilence(route: string): void {
    if (this.warned) return;
    this.warned = true;
    warn(
      "WAITING_FOR_SERVER",
      `${this.label} has had a request to /${route} for ${PATIENCE} s. Still waiting; set timeout to limit this.`,
    );
  }

  private read(route: string, { status, text }: Reply): Record<string, unknown> {
    let fields: Record<string, unknown> | undefined;
    try {
      fields = Object(parseReply(text)) as Record<string, unknown>;
    } catch {
      // The Python server answers in plain text when its model raises.
    }
    const error = fields?.error as { type?: unknown; message?: unknown } | undefined;
    if (error?.message !== undefined)
      throw this.unexpected(route, `the error ${error.type}: ${error.message}`);
    if (status === 200 && fields) return fields;
    const excerpt = JSON.stringify(text.replace(/\s+/g, " ").trim().slice(0, 200));
    const advice = status === 500 ? "The server's own log should say why." : "Is it a UM-Bridge server?";
    throw this.unexpected(route, `status ${status} and the text ${excerpt}. ${advice}`);
  }
}
