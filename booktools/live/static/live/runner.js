// Decides which cells run. A cell gives what it would if the page were run from the top, so those
// above it run first, unless the kernel has already run them as they now stand.
import { link } from "./elements.js";
import { Kernel } from "./kernel.js";
import { basis } from "./results.js";
import { Refusal } from "./server.js";

const isReaders = ({ cell, code }) => code !== cell.original;

export class Runner {
  running = null; // the cell that the kernel is working on
  #jobs = []; // the first is under way; each holds the code as it was when Run was pressed
  #working = false;
  #kernel = null;
  #ran = []; // the steps whose effects the kernel holds
  #readersCells = new Set(); // those that have run the reader's code in this kernel
  #spoiled = false; // one of those has been reset
  #result = null;
  #interrupting = null;
  #update;

  constructor(update) {
    this.#update = update;
  }

  run(target) {
    const steps = target.steps().filter(({ cell, code }) => cell === target || code.trim());
    const code = JSON.stringify(steps.map((step) => step.code));
    const last = this.#jobs.at(-1);
    if (last?.target === target && last.code === code) return;
    this.#jobs.push({ target, steps, code });
    if (!this.#working) this.#work();
    this.#update();
  }

  activity(cell) {
    if (cell === this.running) {
      return { kind: "running", parts: [this.#interrupting ? "Interrupting…" : "Running…"] };
    }
    if (!this.#jobs.some((job) => job.target === cell)) return null;
    if (!this.running)
      return { kind: "waiting", parts: [this.#kernel?.alive ? "Waiting…" : "Starting Python…"] };
    return {
      kind: "waiting",
      parts: ["Waiting for ", link("another cell", () => this.running?.reveal()), "…"],
    };
  }

  interrupt() {
    this.#cancel(() => true, "Interrupted.");
    if (this.running) this.#stopRunningCell();
    else if (this.#kernel?.busy) this.#kernel.end(); // it is going back, and cannot stop halfway
    this.#update();
  }

  restart() {
    this.#kernel?.end();
    this.interrupt();
  }

  // Calls off the runs that need a cell's code. Other cells go on running.
  withdraw(cell) {
    this.#spoiled ||= this.#readersCells.has(cell);
    this.#cancel(
      (job) => job.steps.some((step) => step.cell === cell),
      "Not run, because a cell above was reset.",
    );
    if (cell === this.running) {
      this.#result.withdrawn = true;
      this.#stopRunningCell();
    }
  }

  #cancel(applies, message) {
    this.#jobs.filter(applies).forEach((job) => job.target.say(message));
    this.#jobs = this.#jobs.filter((job) => !applies(job));
  }

  #stopRunningCell() {
    this.#result.outputs.mute();
    this.#interrupting ??= this.#kernel.interrupt();
  }

  async #work() {
    this.#working = true;
    while (this.#jobs.length) {
      const job = this.#jobs[0];
      try {
        await this.#perform(job);
      } catch (error) {
        if (!(error instanceof Refusal)) reportError(error);
        if (job === this.#jobs[0]) job.target.say(error.message, { problem: true });
      }
      if (job === this.#jobs[0]) this.#jobs.shift();
      this.#update();
    }
    this.#working = false;
  }

  async #perform(job) {
    const { target, steps } = job;
    // rewind.py cannot undo everything, such as a change to a module. So the book's own code never
    // runs in a kernel that has run the reader's, and neither does any code after a Reset.
    const readers = [...this.#readersCells];
    const undone = this.#spoiled || readers.some((cell) => !cell.edited);
    if (readers.length && (undone || !steps.some(isReaders))) this.#kernel.end();
    if (!this.#kernel?.alive) {
      [this.#ran, this.#readersCells, this.#spoiled] = [[], new Set(), false];
      this.#kernel = await Kernel.start();
    }
    const held = ({ cell, code }, i) =>
      cell !== target && this.#ran[i]?.cell === cell && this.#ran[i].code === code;
    let position = steps.findIndex((step, i) => !held(step, i));
    while (job === this.#jobs[0] && position < steps.length) {
      position = await this.#kernel.beforeCell(position);
      if (position === null) {
        this.#kernel.end();
        throw new Refusal("Python could not go back to this cell. Press Run to start it afresh.");
      }
      this.#ran.length = position;
      if (job !== this.#jobs[0]) return;
      const { cell } = steps[position];
      const succeeded = await this.#execute(steps.slice(0, position + 1), target);
      if (!succeeded && (cell === target || job !== this.#jobs[0])) return;
      // An exercise or a part can be done while an earlier one is unfinished.
      if (succeeded || (cell.part && cell.part !== target.part)) this.#ran.push(steps[position++]);
      else
        return target.say(["Not run, because ", link("a cell above", () => cell.reveal()), " failed."], {
          problem: true,
        });
    }
  }

  // Runs the last of these steps, and resolves to whether it succeeded.
  async #execute(steps, target) {
    const { cell, code } = steps.at(-1);
    if (isReaders({ cell, code })) this.#readersCells.add(cell);
    cell.runs += 1;
    const result = cell.results.begin(basis(steps), steps.some(isReaders));
    [this.running, this.#result] = [cell, result];
    this.#update();
    let [succeeded, adopted] = [null, false];
    try {
      succeeded = await this.#kernel.execute(code, isReaders({ cell, code }), (type, content) => {
        if (!adopted && !result.withdrawn && !["status", "execute_input"].includes(type)) {
          adopted = true;
          cell.results.adopt(result);
          this.#update();
        }
        result.outputs.add(type, content);
      });
    } finally {
      await result.outputs.shown();
      await this.#interrupting; // or its signal could reach the next cell
      result.stopped = Boolean(this.#interrupting) || succeeded === null;
      result.empty = !result.outputs.element.hasChildNodes();
      if (!result.withdrawn) {
        cell.results.adopt(result);
        const outcome = this.#interrupting
          ? "Interrupted."
          : !succeeded
            ? "Failed."
            : cell === target
              ? "Done."
              : "";
        cell.say(outcome, { problem: outcome === "Failed.", about: result.basis });
      }
      this.running = this.#result = this.#interrupting = null;
    }
    return succeeded && !result.stopped;
  }
}
