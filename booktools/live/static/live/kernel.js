// One kernel, spoken to in Jupyter's messaging protocol. The server ends it when the socket closes.

// Something that the reader is told in these words.
export class Lost extends Error {}

const NO_SERVER = "The server has stopped. Run make live again, and open the address that it prints.";
const NO_KERNEL = "The kernel was lost. Press Run to start a new one; your changes are kept.";

export async function post(path, body) {
  const xsrf = document.cookie.match(/(?:^|; )_xsrf=([^;]*)/)?.[1] ?? "";
  const response = await fetch(`/api/${path}`, {
    method: "POST",
    headers: { "X-XSRFToken": xsrf },
    body,
  }).catch(() => null);
  if (!response || response.status === 403) throw new Lost(NO_SERVER);
  if (!response.ok) throw new Lost(NO_KERNEL);
  return response.status === 204 ? null : response.json();
}

export class Kernel {
  alive = true;
  #id;
  #socket;
  #session = crypto.randomUUID();
  #request = null;

  static async start() {
    const kernel = new Kernel();
    kernel.#id = (await post("kernels")).id;
    await kernel.#connect();
    return kernel;
  }

  #connect() {
    const path = `/api/kernels/${this.#id}/channels?session_id=${this.#session}`;
    this.#socket = new WebSocket(`ws://${location.host}${path}`);
    this.#socket.onmessage = ({ data }) => typeof data === "string" && this.#hear(JSON.parse(data));
    return new Promise((resolve, reject) => {
      this.#socket.onopen = resolve;
      this.#socket.onclose = () => {
        this.end();
        reject(new Lost(NO_KERNEL));
      };
    });
  }

  // Resolves to whether the code ran without an error.
  execute(code, position, onOutput) {
    return new Promise((resolve, reject) => {
      if (!this.alive) throw new Lost(NO_KERNEL);
      const id = crypto.randomUUID();
      this.#request = { id, onOutput, resolve, reject, status: null, idle: false };
      const header = { msg_id: id, msg_type: "execute_request", session: this.#session };
      this.#socket.send(
        JSON.stringify({
          channel: "shell",
          header: { ...header, username: "", version: "5.3" },
          parent_header: {},
          metadata: { cellId: String(position) },
          content: { code, silent: false, allow_stdin: false, stop_on_error: false },
        }),
      );
    });
  }

  #hear({ header, parent_header: parent, content }) {
    if (content.execution_state === "dead") return this.end();
    const request = this.#request;
    if (!request || parent.msg_id !== request.id) return;
    if (header.msg_type === "execute_reply") request.status = content.status;
    else if (content.execution_state === "idle") request.idle = true;
    else request.onOutput(header.msg_type, content);
    if (request.status && request.idle) {
      this.#request = null;
      request.resolve(request.status === "ok");
    }
  }

  interrupt() {
    post(`kernels/${this.#id}/interrupt`).catch(() => this.end());
  }

  async end() {
    const request = this.#request;
    this.alive = false;
    this.#request = null;
    this.#socket.close();
    if (request) {
      const server = await fetch("/api/kernels").catch(() => null);
      request.reject(new Lost(server?.ok ? NO_KERNEL : NO_SERVER));
    }
  }
}
