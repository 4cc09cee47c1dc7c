// One code cell on the page: its text box, its buttons, and what it says about its state.
import { makeEditor } from "./editor.js";
import { button, element, fill, link } from "./elements.js";
import { basis, Results, same } from "./results.js";

const REASONS = { reset: "Before a reset", "other tab": "From another tab" };

export class Cell {
  runs = 0;
  #page;
  #editor;
  #buttons;
  #badge = element("span", "live-badge");
  #status = element("span", "live-status");
  #notice = element("p", "live-note");
  #earlier = element("details", "live-earlier");
  #earlierShown = "[]";
  #message = null;

  // `original` is the book's code, or "" for a cell that the reader has added. A cell sees only the
  // cells of its own `track`, and those of none: that keeps the solutions from the reader's answers.
  constructor(cellElement, page, { id, original, draft, track, part, added = false, isCheck = false }) {
    Object.assign(this, { element: cellElement, id, original, draft, track, part, added, isCheck });
    this.#page = page;
    this.results = new Results(cellElement, () => page.run(this));
    const input = cellElement.querySelector(".cell_input");
    this.#editor = makeEditor(input.querySelector("pre"), {
      onRun: () => page.run(this),
      onChange: (code) => this.#write(code),
    });
    const reset = added ? ["Remove", "Take this cell out"] : ["Reset", "Bring back the book's code"];
    this.#buttons = [
      button(isCheck ? "Check" : "Run", () => page.run(this), {
        title: "Shift+Enter",
        className: "live-run",
      }),
      button("Interrupt", () => this.element.ariaBusy === "true" && page.interrupt(), {
        title: "Stop what is running or waiting",
      }),
      button(reset[0], () => this.reset(), { title: `${reset[1]}. You can undo it.` }),
      button("Add cell", () => this.#addBelow(), { title: "Add a cell of your own below" }),
    ];
    this.#status.role = "status";
    const bar = element(
      "div",
      "live-bar",
      ...this.#buttons,
      this.#badge,
      this.#status,
      this.#notice,
      this.#earlier,
    );
    // A figure or a table is worth running without a look at its code.
    const worthRunning = isCheck || cellElement.matches(":has(> .cell_output):not(:has(.verdict))");
    const fold = input.closest(".cell > details");
    if (fold && worthRunning) fold.after(bar);
    else input.append(bar);
  }

  get code() {
    return this.draft.code ?? this.original;
  }

  get edited() {
    return this.added ? this.draft.code !== null : this.code !== this.original;
  }

  // This cell, after those that must run before it.
  steps(codeOf = (cell) => cell.code) {
    const above = this.#page.cells.slice(0, this.#page.cells.indexOf(this));
    const seen = above.filter((cell) => !cell.isCheck && [undefined, this.track].includes(cell.track));
    return [...seen, this].map((cell) => ({ cell, code: codeOf(cell) }));
  }

  // A message is withdrawn when the code that it speaks of changes.
  say(parts, { problem = false, about = basis(this.steps()) } = {}) {
    this.#message = { parts: [parts].flat(), problem, about };
  }

  // Returns the text that was set aside, if any.
  reset() {
    if (!this.edited) return undefined;
    const code = this.code;
    this.#page.withdraw(this);
    this.results.adopt(null);
    this.draft.change(null, { keep: this.#toKeep("reset") });
    const undo = link("Undo", () => this.bringBack(code));
    this.say([this.added ? "" : "Reset. ", undo], { about: { code: this.code } });
    this.#page.update();
    if (document.activeElement === this.#buttons[2]) undo.focus({ preventScroll: true });
    return code;
  }

  bringBack(code) {
    const { book } = this.draft.earlier.find((text) => text.code === code) ?? this.draft;
    const keep = this.code === code ? undefined : this.#toKeep("replaced");
    this.draft.book = book;
    this.draft.change(code === this.original && !this.added ? null : code, { keep, discard: code });
    this.#page.update();
    this.#editor.box.focus({ preventScroll: true });
  }

  #toKeep(reason) {
    return this.edited && this.code.trim() ? { code: this.code, book: this.draft.book, reason } : undefined;
  }

  #addBelow() {
    const added = this.#page.addAfter(this);
    this.say(["Added ", link("a cell below", () => added.reveal()), "."]);
    this.#page.update();
  }

  #write(code) {
    if (!this.edited) this.draft.book = this.original;
    if (!this.added) this.draft.above = this.#page.above(this.element);
    this.draft.change(code === this.original && !this.added ? null : code);
    this.#message = null;
    this.#page.update();
  }

  // Opens whatever folds the cell away, and goes to it.
  reveal() {
    if (document.documentElement.matches(".hide-code")) document.querySelector(".code-switch input").click();
    this.element.closest(".toggle-hidden")?.querySelector(".admonition-title").click();
    this.element.querySelector(":scope > details")?.setAttribute("open", "");
    this.#editor.box.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "center", behavior: "instant" });
  }

  // `activity` is what the runner is doing with this cell, if anything.
  render(number, activity) {
    const now = basis(this.steps());
    const removed = this.added && !this.edited;
    this.#editor.show(this.code);
    this.#editor.box.ariaLabel = `Code of cell ${number}`;
    this.results.show(now, basis(this.steps((cell) => cell.original)));
    this.element.classList.toggle("live-edited", this.edited);
    this.element.classList.toggle("live-removed", removed);
    this.element.dataset.activity = activity?.kind ?? "";
    this.element.ariaBusy = String(Boolean(activity));
    // A button that cannot act stays where it is, and keeps the focus.
    [removed, !activity, !this.edited].forEach((off, i) => (this.#buttons[i].ariaDisabled = String(off)));

    fill(this.#badge, removed ? "Removed" : this.added ? "Your cell" : this.edited ? "Edited" : "");
    const message =
      activity ?? (this.#message && same({ ...now, ...this.#message.about }, now) ? this.#message : null);
    fill(this.#status, ...(message?.parts ?? []));
    this.#status.classList.toggle("live-problem", Boolean(message?.problem));
    fill(this.#notice, ...this.#notices().flatMap((notice) => [notice, " "].flat()));
    this.#renderEarlier();
  }

  #notices() {
    const { key, failure, book, above, order, earlier } = this.draft;
    const [home] = key.split(".");
    const keepMine = () => {
      this.draft.book = this.original;
      this.draft.change(this.draft.code);
      this.#page.update();
    };
    return [
      failure && `Not saved. ${failure}`,
      this.added && order === null && "You wrote this in a cell that the book no longer has.",
      order !== null &&
        this.#page.placeOf(this.draft) !== above[0] &&
        "You added this at a place that the book no longer has.",
      home !== this.#page.name && `Its page was “${home}”.`,
      !this.added &&
        this.edited &&
        book !== this.original && [
          "The book's code for this cell has changed since you edited it. Reset shows the new code. ",
          link("Keep mine", keepMine),
        ],
      earlier.some(({ reason }) => reason === "other tab") &&
        "This cell was edited in two tabs. The other text is kept below.",
    ].filter(Boolean);
  }

  #renderEarlier() {
    const texts = this.draft.earlier;
    this.#earlier.hidden = !texts.length;
    if (this.#earlierShown === JSON.stringify(texts)) return;
    this.#earlierShown = JSON.stringify(texts);
    const discard = (code) => {
      if (!confirm("Discard this text for good?")) return;
      this.draft.change(this.draft.code, { discard: code });
      this.#message = null;
      this.#page.update();
    };
    const entries = texts.flatMap(({ code, reason }) => [
      element(
        "p",
        "",
        `${REASONS[reason] ?? "Replaced"}: `,
        link("Bring back", () => this.bringBack(code)),
        " ",
        link("Discard", () => discard(code)),
      ),
      element("pre", "", code),
    ]);
    this.#earlier.replaceChildren(element("summary", "", `Your earlier text (${texts.length})`), ...entries);
  }
}
