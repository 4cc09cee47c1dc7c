// A text box over a block of code. Its own text is invisible, and the block shows it in colour.
import { element } from "./elements.js";
import { request } from "./server.js";

// Returns the box, and a function that puts other code into it.
export function makeEditor(block, { onRun, onChange }) {
  const box = document.createElement("textarea");
  box.value = block.textContent.replace(/\n$/, "");
  box.rows = 1;
  box.spellcheck = false;
  box.wrap = "off";
  box.setAttribute("autocapitalize", "off");
  box.setAttribute("autocomplete", "off");
  const layers = element("div", "live-editor");
  block.replaceWith(layers);
  block.ariaHidden = "true";
  layers.append(block, box);

  async function paint() {
    const code = box.value;
    // The block sets the height, which must not wait for the colours.
    if (block.textContent.split("\n").length !== code.split("\n").length + 1) block.textContent = `${code}\n`;
    const coloured = await request("POST", "highlight", `${code}\n`).catch(() => null);
    if (code !== box.value) return;
    if (coloured) block.innerHTML = coloured.html;
    else block.textContent = `${code}\n`;
    box.scrollTo(0, 0); // the block has grown to fit, and the two must stay aligned
  }

  function show(code) {
    if (code === box.value) return;
    box.value = code;
    paint();
  }

  box.addEventListener("input", () => {
    onChange(box.value);
    paint();
  });

  // Tab is left to move the focus, so Enter does the indenting.
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (event.shiftKey || event.ctrlKey || event.metaKey) return onRun();
    const line = box.value.slice(0, box.selectionStart).split("\n").pop();
    const indent = line.match(/^ */)[0] + (line.trimEnd().endsWith(":") ? "    " : "");
    document.execCommand("insertText", false, `\n${indent}`); // unlike setRangeText, it can be undone
  });
  return { box, show };
}
