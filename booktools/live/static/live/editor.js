// A text box over a block of code. Its own text is invisible, and the block shows it in colour.
import { element } from "./elements.js";
import { request } from "./server.js";

const type = (text) => document.execCommand("insertText", false, text); // unlike setRangeText, it can be undone

function breakLine(box) {
  const line = box.value.slice(0, box.selectionStart).split("\n").pop();
  type(`\n${line.match(/^ */)[0]}${/^[^#]*:\s*(#.*)?$/.test(line) ? "    " : ""}`);
}

// Moves the selected lines by four spaces.
function indent(box, outward) {
  const { value, selectionStart: from, selectionEnd: to } = box;
  const start = value.slice(0, from).lastIndexOf("\n") + 1;
  const end = `${value}\n`.indexOf("\n", Math.max(from, to - 1));
  const lines = value.slice(start, end);
  const moved = outward ? lines.replace(/^ {1,4}/gm, "") : lines.replace(/^/gm, "    ");
  if (moved === lines) return;
  box.setSelectionRange(start, end);
  type(moved);
  const caret = Math.max(start, to + moved.length - lines.length);
  box.setSelectionRange(from === to ? caret : start, caret);
}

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

  // Chromium has one history for the page, and would undo the typing in another cell.
  box.addEventListener("beforeinput", (event) => {
    if (event.inputType.startsWith("history") && document.activeElement !== box) event.preventDefault();
  });

  // Tab passes through a box, unless the reader has clicked or typed in it. Escape lets it pass again.
  let editing = false;
  for (const event of ["pointerdown", "input"]) box.addEventListener(event, () => (editing = true));
  box.addEventListener("blur", () => (editing = false));
  box.addEventListener("keydown", (event) => {
    if (event.key === "Escape") editing = false;
    if (event.isComposing || !(event.key === "Enter" || (event.key === "Tab" && editing))) return;
    event.preventDefault();
    if (event.key === "Tab") indent(box, event.shiftKey);
    else if (event.shiftKey || event.ctrlKey || event.metaKey) onRun();
    else breakLine(box);
  });
  return { box, show };
}
