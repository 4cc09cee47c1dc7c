// What is saved for one cell, and its sending to the server. work.py has the other side.
import { request } from "./server.js";

const TAB = crypto.randomUUID();
const RETRY_AFTER = 3000; // milliseconds
const USUAL_WAIT = 500; // milliseconds, after which a page that is being closed asks first
const LONG_WAIT = 3000;
const LARGEST_PARTING_REQUEST = 15_000; // characters; a closing page may send 64 KB in all

export class Draft {
  code = null; // null stands for the book's code
  book = ""; // the book's code when the reader began to change it
  above = []; // the ids of the book's cells above this one, nearest first
  order = null; // sorts the cells that were added at one place
  earlier = [];
  failure = null;
  changes = 0;
  #confirmed = 0;
  #sending = 0;
  #sentAt = 0;
  #seen = null;
  #keep = [];
  #discard = [];
  #onNews;

  constructor(key, onNews) {
    this.key = key;
    this.#onNews = onNews;
  }

  get saved() {
    return this.#confirmed === this.changes;
  }

  // Whether the text would be lost if the page closed now.
  get atRisk() {
    const isSlow = this.#sending > 0 && performance.now() - this.#sentAt > USUAL_WAIT;
    return !this.saved && (this.failure !== null || isSlow || this.#body().length > LARGEST_PARTING_REQUEST);
  }

  // Takes over the server's record. If the file is gone, the text here is the only copy, and is saved.
  adopt(record) {
    if (record) {
      // A text box knows only one kind of line break.
      this.code = record.code?.replace(/\r\n?/g, "\n") ?? null;
      [this.book, this.above, this.order] = [record.book, record.above, record.order];
      this.#confirm(record);
    } else if (this.code !== null || this.earlier.length) {
      this.#keep = this.earlier;
      this.change(this.code);
    }
  }

  change(code, { keep, discard } = {}) {
    const others = (text) => text.code !== discard && text.code !== keep?.code;
    const kept = keep ? [keep] : [];
    this.code = code;
    this.earlier = [...kept, ...this.earlier.filter(others)];
    this.#keep = [...kept, ...this.#keep.filter(others)];
    if (discard !== undefined) this.#discard.push(discard);
    this.changes += 1;
    this.send();
  }

  // One request goes at a time, except that a page which is being left cannot wait.
  async send({ parting = false } = {}) {
    if (this.saved || (this.#sending && !parting)) return;
    const [count, body] = [this.changes, this.#body()];
    if (!this.#sending) this.#sentAt = performance.now();
    this.#sending += 1;
    // A suspended server neither answers nor refuses.
    const silence = setTimeout(() => {
      if (!this.saved) this.failure = "The server does not answer.";
      this.#onNews();
    }, LONG_WAIT);
    try {
      const keepalive = body.length <= LARGEST_PARTING_REQUEST;
      const { saved } = await request("PUT", `work/${this.key}`, body, { keepalive });
      this.failure = null;
      this.#confirmed = Math.max(this.#confirmed, count);
      if (count === this.changes) this.#confirm(saved);
    } catch (error) {
      if (!this.saved) this.failure = error.message;
    }
    clearTimeout(silence);
    this.#sending -= 1;
    if (this.failure && count === this.changes) setTimeout(() => this.send(), RETRY_AFTER);
    else this.send();
    this.#onNews();
  }

  #confirm(record) {
    this.earlier = record.earlier;
    this.#seen = [record.tab, record.count];
    [this.#keep, this.#discard] = [[], []];
  }

  #body() {
    const { code, book, above, order, changes: count } = this;
    const lists = { keep: this.#keep, discard: this.#discard };
    return JSON.stringify({ code, book, above, order, tab: TAB, count, seen: this.#seen, ...lists });
  }
}
