// Shows what a kernel sends, in the markup that the built site has for the same thing.
import { element } from "./elements.js";
import { request } from "./server.js";

const PLOTLY = "application/vnd.plotly.v1+json";
const COLOUR_CODES = /\x1b\[[\d;?]*[A-Za-z]/g;
const OUTPUTS = ["stream", "error", "display_data", "update_display_data", "execute_result"];
const PICTURES = ["image/gif", "image/png", "image/jpeg", "image/webp", "image/svg+xml"];
const LONGEST_TEXT = 100_000;
const MOST_OUTPUTS = 200;
const LEFT_OUT = "[earlier output is left out]\n";

// Text is appended as text, and so is never read as HTML or as a formula.
const textBlock = (kind, text) =>
  element("div", `output ${kind}`, element("div", "highlight", element("pre", "", text.replace(COLOUR_CODES, ""))));

const cannotShow = (what) =>
  element("p", "live-note", `This page cannot show ${what}. Download the notebook, and open it in Jupyter.`);

function formulaBlock(tex) {
  const mixed = tex.replace(/(?<!\\)\$\$(.+?)\$\$/gs, "\\[$1\\]").replace(/(?<!\\)\$(.+?)(?<!\\)\$/gs, "\\($1\\)");
  const block = element("div", "output text_latex", element("div", "math", mixed));
  return MathJax.typesetPromise([block.firstChild]).then(() => block);
}

async function htmlBlock(html) {
  const block = element("div", "output text_html");
  block.innerHTML = html;
  if (block.querySelector("script, iframe")) block.append(cannotShow("the scripts or frames of this output"));
  const formulas = [...block.querySelectorAll(".math")];
  if (formulas.length) await MathJax.typesetPromise(formulas);
  return block;
}

async function markdownBlock(text) {
  const block = element("div", "live-markdown");
  block.innerHTML = (await request("POST", "markdown", text)).html;
  block.querySelectorAll("table").forEach((table) => table.classList.add("table"));
  await MathJax.typesetPromise([...block.querySelectorAll(".math")]);
  return block;
}

// errors.py puts the cause and the reader's line first.
function errorBlock({ traceback, ename, evalue }) {
  const [summary, ...rest] = traceback;
  const block = element("div", "live-error", textBlock("traceback", summary ?? `${ename}: ${evalue}`));
  const whole = textBlock("traceback", rest.join("\n"));
  if (rest.length) block.append(element("details", "", element("summary", "", "Whole traceback"), whole));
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
  #changed;
  #waiting = [];
  #showing = null;
  #muted = false;
  #stream = null;
  #displays = new Map(); // those that the code can update
  #cleared = false;
  #leftOut = textBlock("stream", LEFT_OUT);

  // The first new picture takes over the caption of the stored one.
  constructor(stored, changed) {
    this.#figure = stored?.querySelector("figure");
    this.#alt = changed ? undefined : stored?.querySelector("img")?.alt;
    this.#changed = changed;
  }

  // Some outputs take a request to show, and all must stay in order.
  add(type, content) {
    const last = this.#waiting.at(-1);
    if (this.#muted && type !== "error") return;
    if (type === "stream" && last?.type === type && last.content.name === content.name) {
      last.content.text = (last.content.text + content.text).slice(-2 * LONGEST_TEXT);
    } else if (type === "clear_output" || OUTPUTS.includes(type)) {
      this.#waiting.push({ type, content });
      if (this.#waiting.length > MOST_OUTPUTS) {
        this.#waiting.shift();
        this.element.replaceChildren(this.#leftOut);
      }
      this.#showing ??= this.#showAll();
    }
  }

  // After an interruption, only the error that says where it came is still shown.
  mute() {
    this.#muted = true;
    this.#waiting = [];
  }

  shown() {
    return this.#showing;
  }

  discard() {
    this.mute();
    this.element.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  }

  async #showAll() {
    while (this.#waiting.length) {
      const { type, content } = this.#waiting.shift();
      await this.#show(type, content).catch((error) =>
        this.element.append(textBlock("traceback", error.message)),
      );
      if (this.element.children.length > MOST_OUTPUTS) {
        this.element.prepend(this.#leftOut);
        this.#leftOut.nextSibling.remove();
      }
      // Text gathers during the pause, and the page stays free to hear a press of Interrupt.
      if (type === "stream" && !this.#waiting.length)
        await new Promise((resolve) => setTimeout(resolve, 100));
    }
    this.#showing = null;
  }

  async #show(type, content) {
    if (type === "clear_output") this.#cleared = true;
    if (this.#cleared && (type !== "clear_output" || !content.wait)) {
      this.element.replaceChildren();
      this.#cleared = false;
    }
    if (type === "stream") this.#print(content);
    else if (type === "error") this.element.append(errorBlock(content));
    else if (type !== "clear_output") {
      const id = content.transient?.display_id;
      const old = type === "update_display_data" && this.#displays.get(id);
      await this.#display(content.data);
      const made = this.element.lastChild;
      if (id) this.#displays.set(id, made);
      if (old && old.parentNode) old.replaceWith(made);
    }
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
    const cut = all.length > LONGEST_TEXT ? LEFT_OUT : "";
    this.#stream.text = cut + all.slice(-LONGEST_TEXT);
    const shown = this.#stream.block.querySelector("pre");
    shown.textContent = this.#stream.text;
    shown.scrollTop = shown.scrollHeight;
  }

  async #display(data) {
    const picture = PICTURES.find((kind) => kind in data);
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
    else if ("text/markdown" in data) this.element.append(await markdownBlock(data["text/markdown"]));
    else if ("text/latex" in data) this.element.append(await formulaBlock(data["text/latex"]));
    else {
      const block = textBlock("text_plain", data["text/plain"] ?? "");
      const other = Object.keys(data).find((kind) => kind !== "text/plain");
      if (other) block.append(cannotShow(other.includes("widget") ? "a widget" : `output of the type ${other}`));
      this.element.append(block);
    }
  }

  async #plot({ data, layout = {}, frames }, description) {
    if (!window.Plotly) await loadPlotly();
    const plot = element("div", "plotly-graph-div");
    const group = element("div", "output text_html", plot);
    Object.assign(group, { role: "group", ariaLabel: description ?? "Plot", tabIndex: 0 });
    plot.style.height = `${layout.height ?? 460}px`;
    this.#appendPicture(group);
    await Plotly.newPlot(plot, { data, layout, frames, config: { displayModeBar: false, responsive: true } });
    await window.replaceSlider(plot);
  }

  #appendPicture(picture) {
    if (!this.#figure) return this.element.append(picture);
    const figure = this.#figure.cloneNode();
    figure.append(picture, this.#figure.querySelector("figcaption").cloneNode(true));
    if (this.#changed)
      figure.lastChild.append(element("p", "live-note", "This caption is for the book's own code."));
    this.element.append(figure);
    this.#figure = null;
  }
}
