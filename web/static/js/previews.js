// Small, quick solves over the preview socket, for while the weights move.

import { openPreviewSocket } from "./api.js";

/** The long side of a preview, at most. */
export const PREVIEW_SIDE = 64;

/**
 * A preview is a courtesy. When one fails nothing is said: the run that follows gives the picture or the reason.
 * A lost socket is replaced at the next request.
 */
export class Previews {
  /** @type {WebSocket | null} */
  #socket = null;
  /** The inputs that the open socket has been given. */
  #given = "";
  /** @type {{inputs: string, seq: number, weights: number[]} | null} */
  #wanted = null;
  #onPreview;

  /** @param {(seq: number, image: string) => void} onPreview */
  constructor(onPreview) {
    this.#onPreview = onPreview;
  }

  /**
   * @param {number} seq Comes back with the picture.
   * @param {string} inputs
   * @param {number[]} weights
   */
  request(seq, inputs, weights) {
    this.#wanted = { inputs, seq, weights };
    this.connect();
    this.#send();
  }

  /** Opens the socket unless it is open. Done ahead of a request, that saves a round trip. */
  connect() {
    if (this.#socket && this.#socket.readyState <= WebSocket.OPEN) return;
    this.#given = "";
    this.#socket = openPreviewSocket();
    this.#socket.addEventListener("open", () => this.#send());
    this.#socket.addEventListener("message", ({ data }) => {
      const event = JSON.parse(data);
      if (event.type === "preview") this.#onPreview(event.seq, event.image);
      else this.#given = "";
    });
  }

  #send() {
    if (!this.#wanted || this.#socket?.readyState !== WebSocket.OPEN) return;
    const { inputs, seq, weights } = this.#wanted;
    if (inputs !== this.#given) this.#socket.send(JSON.stringify({ type: "inputs", preview: inputs }));
    this.#given = inputs;
    this.#socket.send(JSON.stringify({ type: "weights", seq, weights }));
    this.#wanted = null;
  }
}
