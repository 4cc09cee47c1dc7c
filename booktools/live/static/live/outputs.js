// Shows what a kernel sends, in the markup that the built site has for the same thing.
import { post } from "./kernel.js";

const PLOTLY = "application/vnd.plotly.v1+json";
const COLOUR_CODES = /\x1b\[[\d;?]*[A-Za-z]/g;
const LONGEST_TEXT = 100_000;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Text is appended as text, and so is never read as HTML or as a formula.
const textBlock = (kind, text) =>
  element("div", `output ${kind}`, element("div", "highlight", element("pre", "", text)));

async function htmlBlock(html) {
  const block = element("div", "output text_html");
  block.innerHTML = html;
  const formulas = [...block.querySelectorAll(".math")];
  if (formulas.length) await MathJax.typesetPromise(formulas);
  return block;
}

async function markdownBlock(text) {
  const block = element("div", "live-markdown");
  block.innerHTML = (await post("markdown", text)).html;
  block.querySelectorAll("table").forEach((table) => table.classList.add("table"));
  await MathJax.typesetPromise([...block.querySelectorAll(".math")]);
  return block;
}

function loadPlotly() {
  const script = document.createElement("script");
  script.src = "/_static/plotly.min.js";
  document.head.append(script);
  return new Promise((resolve) => (script.onload = script.onerror = resolve));
}

export class Outputs {
  element = element("div", "cell_output docutils container");
  #figure;
  #alt;
  #steps = Promise.resolve();
  #stream = null;
  #stale = false;

  // The first new picture takes over the caption of the stored one.
  constructor(stored) {
    this.#figure = stored?.querySelector("figure");
    this.#alt = stored?.querySelector("img")?.alt;
  }

  // Some outputs take a request to show, and all must stay in order.
  add(type, content) {
    this.#steps = this.#steps
      .then(() => this.#show(type, content))
      .catch((error) => this.element.append(textBlock("traceback", error.message)));
  }

  shown() {
    return this.#steps;
  }

  async #show(type, content) {
    if (type === "clear_output") this.#stale = true;
    const isOutput = ["stream", "error", "display_data", "execute_result"].includes(type);
    if (this.#stale && (isOutput || content.wait === false)) {
      this.element.replaceChildren();
      this.#stale = false;
    }
    if (type === "stream") this.#print(content);
    else if (type === "error") {
      const lines = content.traceback.join("\n").replace(COLOUR_CODES, "");
      this.element.append(textBlock("traceback", lines || `${content.ename}: ${content.evalue}`));
    } else if (isOutput) await this.#display(content.data);
  }

  #print({ name, text }) {
    if (this.#stream?.name !== name || this.#stream.block !== this.element.lastChild) {
      const block = textBlock(name === "stderr" ? "stderr" : "stream", "");
      this.#stream = { name, block, text: "" };
      this.element.append(block);
    }
    // A progress bar returns to the start of its line.
    const lines = (this.#stream.text + text).replace(COLOUR_CODES, "").split(/\r?\n/);
    const all = lines.map((line) => line.slice(line.lastIndexOf("\r", line.length - 2) + 1)).join("\n");
    const cut = all.length > LONGEST_TEXT ? "[earlier output is left out]\n" : "";
    this.#stream.text = cut + all.slice(-LONGEST_TEXT);
    this.#stream.block.querySelector("pre").textContent = this.#stream.text;
  }

  async #display(data) {
    const picture = ["image/png", "image/jpeg", "image/svg+xml"].find((kind) => kind in data);
    const markdown = data["text/markdown"] ?? data["text/latex"];
    if (PLOTLY in data) await this.#plot(data[PLOTLY], data["text/plain"]);
    else if (picture) {
      const image = new Image();
      const isText = picture === "image/svg+xml";
      const payload = isText ? `,${encodeURIComponent(data[picture])}` : `;base64,${data[picture]}`;
      image.src = `data:${picture}${payload}`;
      image.alt = this.#alt ?? data["text/plain"] ?? "";
      await image.decode();
      this.#appendPicture(image);
    } else if ("text/html" in data) this.element.append(await htmlBlock(data["text/html"]));
    else if (markdown !== undefined) this.element.append(await markdownBlock(markdown));
    else this.element.append(textBlock("text_plain", data["text/plain"] ?? ""));
  }

  async #plot({ data, layout }, description) {
    if (!window.Plotly) await loadPlotly();
    const plot = element("div", "plotly-graph-div");
    const group = element("div", "output text_html", plot);
    Object.assign(group, { role: "group", ariaLabel: description ?? "Plot", tabIndex: 0 });
    plot.style.height = `${layout.height ?? 460}px`;
    this.#appendPicture(group);
    await Plotly.newPlot(plot, data, layout, { displayModeBar: false, responsive: true });
  }

  #appendPicture(picture) {
    if (!this.#figure) return this.element.append(picture);
    const figure = this.#figure.cloneNode();
    figure.append(picture, this.#figure.querySelector("figcaption").cloneNode(true));
    this.element.append(figure);
    this.#figure = null;
  }
}
