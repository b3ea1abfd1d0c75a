// The event stream of a run or an export, followed across dropped connections.

import { isGone, openSocket, request } from "./api.js";
import { wait } from "./wait.js";

/** @import {Ending} from "./types.js" */

const ENDINGS = ["done", "failed", "canceled"];
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 4000;

/** A network can vanish without closing its sockets, so a stream this quiet is opened afresh. */
const SILENCE_MS = 20_000;

/**
 * Hands each event to onEvent and resolves with the last. Every connection replays the history, so each begins with
 * a "restarted" event that tells the reader to forget what it has.
 * @template Event, Done
 * @param {string} path The run's or the export's.
 * @param {AbortSignal} signal
 * @param {(event: Event | {type: "restarted"}) => void} onEvent
 * @param {(text: string) => void} say Is told when the connection is lost.
 * @returns {Promise<Ending<Done>>}
 */
export async function follow(path, signal, onEvent, say) {
  let pause = FIRST_RETRY_MS;
  for (;;) {
    signal.throwIfAborted();
    let heard = false;
    const ending = await listen(`${path}/events`, signal, (event) => {
      if (!heard) onEvent({ type: "restarted" });
      heard = true;
      if (!ENDINGS.includes(event.type)) onEvent(/** @type {Event} */ (event));
    });
    signal.throwIfAborted();
    if (ending === "silent") continue;
    if (ending !== "dropped") return /** @type {Ending<Done>} */ (ending);

    say("Connection lost. Reconnecting…");
    // A socket does not tell why it was refused; a plain request does.
    if (!heard && (await request(path, { signal }).then(() => false, isGone))) return { type: "canceled" };
    pause = heard ? FIRST_RETRY_MS : Math.min(2 * pause, LAST_RETRY_MS);
    await wait(pause * (1 + Math.random() / 2), signal);
  }
}

/**
 * Reads one connection to its end.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(event: {type: string}) => void} onEvent
 * @returns {Promise<{type: string} | "dropped" | "silent">}
 */
function listen(path, signal, onEvent) {
  return new Promise((resolve) => {
    const socket = openSocket(path);
    const listening = new AbortController();
    const until = { signal: listening.signal };
    let watchdog = setTimeout(finish, SILENCE_MS, "silent");

    /** @param {{type: string} | "dropped" | "silent"} ending */
    function finish(ending) {
      clearTimeout(watchdog);
      listening.abort();
      // Browsers log an error for a socket that is closed while it connects.
      if (socket.readyState === WebSocket.CONNECTING) socket.addEventListener("open", () => socket.close());
      else socket.close();
      resolve(ending);
    }

    /** @param {MessageEvent<string>} message */
    function receive(message) {
      clearTimeout(watchdog);
      watchdog = setTimeout(finish, SILENCE_MS, "silent");
      const event = JSON.parse(message.data);
      onEvent(event);
      if (ENDINGS.includes(event.type)) finish(event);
    }

    socket.addEventListener("message", receive, until);
    socket.addEventListener("close", () => finish("dropped"), until);
    signal.addEventListener("abort", () => finish("dropped"), until);
  });
}
