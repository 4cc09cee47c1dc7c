// A cell's stored and fresh outputs. Each has a basis: the code that it came from, with that of the
// cells above. An output whose basis is not the code on the page is marked as out of date.
import { element, fill, link } from "./elements.js";
import { Outputs } from "./outputs.js";

// Each step is a cell with the code that stands for it. The reader's code may be random, so each
// run of it counts as a change for the cells below.
export function basis(steps) {
  const above = steps.slice(0, -1).filter(({ code }) => code.trim());
  const runs = ({ cell, code }) => (code === cell.original ? 0 : cell.runs);
  return { code: steps.at(-1).code, above: JSON.stringify(above.map((step) => [step.code, runs(step)])) };
}

export const same = (one, other) => one.code === other.code && one.above === other.above;

export class Results {
  #mark = element("p", "live-stale");
  #run;
  #stored;
  #fresh = null;
  #shown;

  constructor(cellElement, onRun) {
    this.#stored = this.#shown = cellElement.querySelector(":scope > .cell_output");
    this.#run = link("Run it", onRun);
    this.#mark.hidden = true;
    cellElement.insertBefore(this.#mark, this.#stored);
  }

  // Returns a result to fill. The old output stays until it is adopted, so that the page jumps once.
  begin(from, changed) {
    return { basis: from, outputs: new Outputs(this.#stored, changed) };
  }

  adopt(result) {
    if (result !== this.#fresh) this.#fresh?.outputs.discard();
    this.#fresh = result;
  }

  show(now, book) {
    const fresh = this.#fresh;
    const freshIsTrue = fresh && same(fresh.basis, now) && !fresh.stopped;
    const useStored = !fresh || (!freshIsTrue && same(book, now));
    const from = useStored ? book : fresh.basis;
    const output = useStored ? this.#stored : fresh.empty ? null : fresh.outputs.element;
    if (output !== this.#shown) {
      this.#shown?.remove();
      if (output) this.#mark.after(output);
      this.#shown = output;
    }
    const stale = !same(from, now);
    const cause =
      from.code === now.code ? "a cell above has changed, or has run again" : "the code has changed";
    this.#mark.hidden = !output || !(stale || (!useStored && fresh.stopped));
    fill(this.#mark, stale ? `Out of date: ${cause}. ` : "Incomplete: the run was stopped. ", this.#run);
  }
}
