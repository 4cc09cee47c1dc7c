// Decides which cells run. A cell gives what it would if the page were run from the top, so those
// above it run first, unless the kernel has already run them as they now stand.
import { Cell } from "./cell.js";
import { Kernel, Lost } from "./kernel.js";

let kernel = null;
let ran = []; // the code of the first cells, as this kernel has run it
let queue = Promise.resolve();
let interruptions = 0; // a run that was asked for before the last of these is off
let interrupting = false;

const cells = [...document.querySelectorAll(".bd-article .cell:has(.cell_input)")].map(
  (element, position) => new Cell(element, position, { run, interrupt, reset }),
);

function run(target) {
  if (target.busy) return;
  const asOf = interruptions;
  target.busy = true;
  target.say("Waiting for another cell…");
  queue = queue.then(async () => {
    try {
      await runUpTo(target, () => asOf !== interruptions);
    } catch (error) {
      if (!(error instanceof Lost)) reportError(error);
      target.say(error.message, { problem: true });
    }
    target.busy = interrupting = false;
  });
}

async function runUpTo(target, isOff) {
  if (!kernel?.alive && !isOff()) {
    target.say(kernel ? "The kernel was lost. Starting a new one…" : "Starting Python…");
    [kernel, ran] = [await Kernel.start(), []];
  }
  const first = cells.findIndex((cell, i) => cell === target || cell.code !== ran[i]);
  const due = cells.slice(first, target.position + 1);
  for (const [i, cell] of due.entries()) {
    if (isOff()) return target.say("Interrupted.");
    target.say(cell === target ? "Running…" : `Running the cells above: ${i + 1} of ${due.length - 1}…`);
    const code = cell.code;
    ran.length = cell.position;
    if (!(await cell.execute(kernel))) {
      if (isOff()) return target.say("Interrupted.");
      cell.say("Failed.", { problem: true });
      return cell === target || cell.blame(target);
    }
    ran.push(code);
    if (!cell.busy) cell.say("");
  }
  const below = target.edited && target !== cells.at(-1) ? " The cells below have not been rerun." : "";
  target.say(`Done.${below}`);
}

function interrupt(cell) {
  interruptions += 1;
  if (interrupting) kernel?.end();
  else if (kernel?.alive) kernel.interrupt();
  interrupting = true;
  cell.say("Interrupting… Press again to end the kernel.");
}

async function reset(cell) {
  if (cell.busy) {
    interrupt(cell);
    await queue;
  }
  cell.restore();
}

// A page may be kept in memory for the Back button, and its kernel should not be.
window.addEventListener("pagehide", () => kernel?.end());
