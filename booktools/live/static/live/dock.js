// The bar in the corner of the window, for what concerns the whole page.
import { button, element, fill, link } from "./elements.js";

const ALL_RESET = "All cells are reset. ";

export class Dock {
  #page;
  #status = element("p", "");
  #alert = element("p", "live-problem");
  #resetAll;
  #message = [];
  #visited = null;

  constructor(page) {
    this.#page = page;
    const restart = () => {
      page.restart();
      this.#say("Python starts afresh at the next run. ");
    };
    this.#resetAll = button("Reset all", () => this.#resetAllCells(), {
      title: "Bring back the book's version of this page. You can undo it.",
    });
    const buttons = [
      button("Restart Python", restart, { title: "Forget all that has run. Your code stays." }),
      this.#resetAll,
      button("Download", () => page.download(), { title: "This page as a notebook, with your changes" }),
    ];
    [this.#status.role, this.#alert.role] = ["status", "alert"];
    const dock = element("section", "live-dock", this.#alert, this.#status, element("div", "", ...buttons));
    dock.ariaLabel = "Your work on this page";
    document.querySelector(".bd-article").after(dock);
    document.addEventListener("input", () => this.#say());
  }

  #say(...parts) {
    this.#message = parts;
    this.#page.update();
  }

  #resetAllCells() {
    const texts = this.#edited().map((cell) => [cell, cell.reset()]);
    const undo = () => {
      texts.filter(([cell]) => !cell.edited).forEach(([cell, code]) => cell.bringBack(code));
      this.#say();
    };
    if (texts.length) this.#say(ALL_RESET, link("Undo", undo), " ");
  }

  #edited() {
    return this.#page.cells.filter((cell) => cell.edited);
  }

  // A link that leads to each of some cells in turn.
  #tour(wanted, name) {
    const count = this.#page.cells.filter(wanted).length;
    const next = () => {
      const cells = this.#page.cells.filter(wanted);
      this.#visited = cells[(cells.indexOf(this.#visited) + 1) % cells.length];
      this.#visited.reveal();
    };
    const text = `${count} ${name.replace("cell", count === 1 ? "cell" : "cells")}`;
    return count && button(text, next, { className: "live-link", title: "Go to the next of them" });
  }

  render(runner, problems) {
    const drafts = this.#page.cells.map((cell) => cell.draft);
    const failure = drafts.find((draft) => draft.failure)?.failure;
    const edited = this.#tour((cell) => cell.edited, "edited cell");
    const earlier = this.#tour((cell) => cell.draft.earlier.length, "cell with earlier text");
    if (runner.running || (edited && this.#message[0] === ALL_RESET)) this.#message = [];
    const parts = [...this.#message];
    if (runner.running) {
      parts.push(
        link("A cell is running", () => runner.running?.reveal()),
        ": ",
        link("interrupt", this.#page.interrupt),
        ". ",
      );
    }
    if (edited) parts.push(edited, failure ? ". " : ", saved as you type. ");
    if (earlier) parts.push(earlier, ".");
    fill(this.#status, ...parts);
    const rescue = "Copy your text from this page before you close it, or press Download.";
    const warning = failure ? [`Not saved. ${failure} ${rescue}`] : problems;
    fill(this.#alert, warning.join(" "));
    this.#resetAll.ariaDisabled = String(!edited);
    this.#status.parentElement.dataset.saved = drafts.every((draft) => draft.saved);
  }
}
