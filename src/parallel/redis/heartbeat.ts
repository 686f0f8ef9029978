/** Repeats a request once a second, and notices a server that has stopped answering. */
import { messageOf } from "../../core/errors.js";
import type { Link } from "./link.js";
import { BEAT } from "./roster.js";

/**
 * Calls `beat` unless the last call is still pending, and `lost` with a reason whenever none has succeeded for
 * `timeout` seconds. It counts beats and not time, so a process that was busy or suspended does not blame the server.
 * It returns the way to stop.
 */
export function startHeartbeat(
  link: Link,
  timeout: number,
  beat: () => Promise<void>,
  lost: (reason: string) => void,
): () => void {
  let pending = false;
  let missed = 0;
  let refusal: string | undefined;
  const timer = setInterval(async () => {
    if (missed++ * BEAT >= 1000 * timeout) {
      lost(`has been out of reach for ${timeout} s: ${link.trouble ?? refusal ?? "it does not answer"}`);
    }
    if (pending) return;
    pending = true;
    try {
      await beat();
      missed = 0;
      refusal = undefined;
    } catch (error) {
      refusal = messageOf(error);
    }
    pending = false;
  }, BEAT);
  return () => clearInterval(timer);
}
