/** The connections of one pool or worker to its Redis server. */
import type { Redis } from "ioredis";
import { ErgodicError, messageOf } from "../../core/errors.js";
import { after } from "../../model/timer.js";
import type { Address } from "./address.js";

type BullMq = typeof import("bullmq");

/** Seconds that a server has to answer when it is first called. */
const CONNECT_TIMEOUT = 10;
/** Seconds for tidying up, which a server that is down must not hold up. */
const CLOSE_TIMEOUT = 2;

async function loadPeers() {
  try {
    const [bullmq, { default: ioredis }] = await Promise.all([import("bullmq"), import("ioredis")]);
    return { bullmq, Client: ioredis.default };
  } catch (cause) {
    if (!/MODULE_NOT_FOUND$/.test(String((cause as NodeJS.ErrnoException).code))) throw cause;
    throw new ErgodicError(
      "MISSING_DEPENDENCY",
      "Redis pools and workers need two more packages. Install them beside ergodic: npm install bullmq@5 ioredis@5",
      { cause },
    );
  }
}

/** Settles as `pending` does, or rejects after `seconds`. */
function within<T>(seconds: number, pending: Promise<T>): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const cancel = after(seconds, () => reject(new Error(`no answer in ${seconds} s`)));
    pending.then(resolve, reject).finally(cancel);
  });
}

export class Link {
  readonly label: string;
  /** While the server is away its commands wait, and it keeps reconnecting. */
  readonly redis: Redis;
  /** Why the connection last failed. */
  trouble: string | undefined;
  private readonly clients: Redis[] = [];
  private reconnects = false;

  private constructor(
    readonly bullmq: BullMq,
    Client: typeof Redis,
    private readonly address: Address,
    private readonly timeout: number,
  ) {
    this.label = address.label;
    this.redis = this.adopt(
      new Client({
        ...address.options,
        lazyConnect: true,
        maxRetriesPerRequest: null,
        keepAlive: 10_000,
        disconnectTimeout: 200,
        retryStrategy: (attempt) => (this.reconnects ? Math.min(100 * attempt, 1000) : null),
      }),
    );
    this.redis.on("ready", () => (this.trouble = undefined));
  }

  /** Connects, or fails at once. `timeout` is in seconds. */
  static async open(address: Address, timeout: number): Promise<Link> {
    const { bullmq, Client } = await loadPeers();
    const link = new Link(bullmq, Client, address, Math.min(timeout, CONNECT_TIMEOUT));
    const { redis } = link;
    // On its own, ioredis would carry on in database 0 if the one asked for did not exist.
    await link.starting(redis.connect().then(() => redis.select(address.options.db)));
    link.reconnects = true;
    return link;
  }

  /** Waits for a step of starting up. If it fails, the link is dropped. */
  async starting<T>(step: Promise<T>): Promise<T> {
    try {
      return await within(this.timeout, step);
    } catch (error) {
      this.drop();
      throw this.failure(
        `could not be used: ${this.trouble ?? messageOf(error)}`,
        "Check that it is running, and the host, port, password and TLS settings in the URL.",
      );
    }
  }

  /** A further connection, for a command that blocks. */
  another(): Redis {
    return this.adopt(this.redis.duplicate());
  }

  /** It has no `cause`, since the errors of ioredis hold the command that failed, which may be AUTH. */
  failure(what: string, advice: string): ErgodicError {
    const { password } = this.address.options;
    const shown = password ? what.replaceAll(password, "***") : what;
    return new ErgodicError(
      "CONNECTION_FAILED",
      `Redis at ${this.label} ${shown.replace(/\.?\s*$/, ".")} ${advice}`,
    );
  }

  /** Gives `tidying` a moment to finish, and disconnects. */
  async close(tidying: Promise<unknown>): Promise<void> {
    await within(CLOSE_TIMEOUT, tidying).catch(() => undefined);
    this.drop();
  }

  private drop(): void {
    this.reconnects = false;
    for (const client of this.clients) client.disconnect();
  }

  private adopt(client: Redis): Redis {
    this.clients.push(client);
    return client.on("error", (error: NodeJS.ErrnoException) => (this.trouble = error.message || error.code));
  }
}
