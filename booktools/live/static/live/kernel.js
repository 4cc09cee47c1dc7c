// One kernel, spoken to in Jupyter's messaging protocol. The server ends it when the socket closes.
import { NO_SERVER, Refusal, request } from "./server.js";

const NO_KERNEL = "Python has stopped. Press Run to start it again.";
const TIME_TO_OBEY = 1500; // milliseconds

export class Kernel {
  alive = true;
  #id;
  #socket;
  #session = crypto.randomUUID();
  #pending = null;

  static async start() {
    const kernel = new Kernel();
    kernel.#id = (await request("POST", "kernels")).id;
    await kernel.#connect();
    return kernel;
  }

  get busy() {
    return this.#pending !== null;
  }

  #connect() {
    const path = `/api/kernels/${this.#id}/channels?session_id=${this.#session}`;
    this.#socket = new WebSocket(`ws://${location.host}${path}`);
    this.#socket.onmessage = ({ data }) => typeof data === "string" && this.#hear(JSON.parse(data));
    return new Promise((resolve, reject) => {
      this.#socket.onopen = resolve;
      this.#socket.onclose = () => {
        this.end();
        reject(new Refusal(NO_KERNEL));
      };
    });
  }

  // Resolves to the position from which cells must run to reach this one, or to null on a failure.
  async beforeCell(position) {
    const from = `__import__("IPython").get_ipython().before_cell(${position})`;
    const reply = await this.#send({ code: "", silent: true, user_expressions: { from } }, () => {});
    const answer = reply.user_expressions?.from;
    return answer?.status === "ok" ? Number(answer.data["text/plain"]) : null;
  }

  // Resolves to whether the code ran without an error.
  async execute(code, isReaders, onOutput) {
    return (await this.#send({ code, silent: false }, onOutput, { isReaders })).status === "ok";
  }

  #send(content, onOutput, metadata = {}) {
    return new Promise((resolve, reject) => {
      if (!this.alive) throw new Refusal(NO_KERNEL);
      const id = crypto.randomUUID();
      this.#pending = { id, onOutput, resolve, reject, reply: null, idle: false };
      const header = { msg_id: id, msg_type: "execute_request", session: this.#session };
      this.#socket.send(
        JSON.stringify({
          channel: "shell",
          header: { ...header, username: "", version: "5.3" },
          parent_header: {},
          metadata,
          content: { ...content, allow_stdin: false, stop_on_error: false },
        }),
      );
    });
  }

  #hear({ header, parent_header: parent, content }) {
    if (content.execution_state === "dead") return this.end();
    const pending = this.#pending;
    if (!pending || parent.msg_id !== pending.id) return;
    if (header.msg_type === "execute_reply") pending.reply = content;
    else if (content.execution_state === "idle") pending.idle = true;
    else pending.onOutput(header.msg_type, content);
    if (pending.reply && pending.idle) {
      this.#pending = null;
      pending.resolve(pending.reply);
    }
  }

  // Code can be deaf to the signal, as it is inside a long call of C. The kernel is then ended.
  async interrupt() {
    const pending = this.#pending;
    if (!pending) return;
    setTimeout(() => this.#pending === pending && this.end(), TIME_TO_OBEY);
    await request("POST", `kernels/${this.#id}/interrupt`).catch(() => this.end());
  }

  async end() {
    const pending = this.#pending;
    this.alive = false;
    this.#pending = null;
    this.#socket.close();
    if (pending) {
      const server = await request("GET", "kernels").catch(() => null);
      pending.reject(new Refusal(server ? NO_KERNEL : NO_SERVER));
    }
  }
}
