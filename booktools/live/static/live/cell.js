// One code cell on the page: its text box, its buttons, and its stored or fresh output.
import { makeEditor } from "./editor.js";
import { Outputs } from "./outputs.js";

export class Cell {
  #element;
  #box;
  #stored;
  #buttons;
  #status = document.createElement("span");

  constructor(element, position, { run, interrupt, reset }) {
    this.position = position;
    this.#element = element;
    this.#stored = this.#output();
    const input = element.querySelector(".cell_input");
    this.#box = makeEditor(input.querySelector("pre"), `Code of cell ${position + 1}`, {
      onRun: () => run(this),
      onChange: () => this.busy || this.say(this.edited ? "Changed. Shift+Enter runs it." : ""),
    });

    const button = (name, title, action) => {
      const made = Object.assign(document.createElement("button"), { type: "button", title });
      made.className = `live-${name.toLowerCase()}`;
      made.textContent = name;
      made.addEventListener("click", () => action(this));
      return made;
    };
    this.#buttons = [
      button("Run", "Shift+Enter", run),
      button("Interrupt", "Press twice to end a kernel that does not answer", interrupt),
      button("Reset", "Bring back the book's code and output", reset),
    ];
    this.#status.role = "status";
    const bar = document.createElement("div");
    bar.className = "live-bar";
    bar.append(...this.#buttons, this.#status);
    input.append(bar);
    this.busy = false;
  }

  get code() {
    return this.#box.value;
  }

  get edited() {
    return this.code !== this.#box.defaultValue;
  }

  get busy() {
    return this.#element.ariaBusy === "true";
  }

  set busy(busy) {
    this.#element.ariaBusy = String(busy);
    this.#buttons[1].hidden = !busy;
  }

  say(text, { problem = false } = {}) {
    this.#status.textContent = text;
    this.#status.classList.toggle("live-problem", problem);
  }

  // Says why another cell could not run, with a way to get here.
  blame(waiting) {
    const link = Object.assign(document.createElement("a"), { href: "#", textContent: "a cell above" });
    link.addEventListener("click", (event) => {
      event.preventDefault();
      this.#element.querySelector("details.hide")?.setAttribute("open", "");
      this.#element.closest(".toggle-hidden")?.querySelector(".admonition-title").click();
      this.#box.focus();
    });
    waiting.say("Not run, because ", { problem: true });
    waiting.#status.append(link, " failed.");
  }

  // Resolves to whether it ran without an error.
  async execute(kernel) {
    const outputs = new Outputs(this.#stored);
    const succeeded = await kernel.execute(this.code, this.position, (type, content) => {
      // The old output stays until there is a new one, so that the page does not jump twice.
      if (!["status", "execute_input"].includes(type)) this.#display(outputs.element);
      outputs.add(type, content);
    });
    await outputs.shown();
    this.#display(outputs.element.hasChildNodes() ? outputs.element : null);
    return succeeded;
  }

  restore() {
    this.#box.value = this.#box.defaultValue;
    this.#box.dispatchEvent(new Event("input"));
    this.#display(this.#stored);
  }

  #output() {
    return this.#element.querySelector(":scope > .cell_output");
  }

  #display(output) {
    const old = this.#output();
    if (old === output) return;
    if (old !== this.#stored) old?.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
    old?.remove();
    if (output) this.#element.append(output);
  }
}
