// A text box over a block of code. Its own text is invisible, and the block shows it in colour.
import { post } from "./kernel.js";

export function makeEditor(block, label, { onRun, onChange }) {
  const box = document.createElement("textarea");
  box.value = box.defaultValue = block.textContent.replace(/\n$/, "");
  box.ariaLabel = label;
  box.spellcheck = false;
  box.wrap = "off";
  box.setAttribute("autocapitalize", "off");
  box.setAttribute("autocomplete", "off");
  const layers = document.createElement("div");
  layers.className = "live-editor";
  block.replaceWith(layers);
  block.ariaHidden = "true";
  layers.append(block, box);

  box.addEventListener("input", async () => {
    onChange();
    const code = box.value;
    const coloured = await post("highlight", `${code}\n`).catch(() => null);
    if (code !== box.value) return;
    if (coloured) block.innerHTML = coloured.html;
    else block.textContent = `${code}\n`;
    box.scrollTo(0, 0); // the block has grown to fit, and the two must stay aligned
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
  return box;
}
