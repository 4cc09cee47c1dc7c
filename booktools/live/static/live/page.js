// Puts the page together: the book's cells, a problem's places to work, and the reader's own cells.
import { Cell } from "./cell.js";
import { Dock } from "./dock.js";
import { Draft } from "./draft.js";
import { button, element } from "./elements.js";
import { withChanges } from "./notebook.js";
import { Runner } from "./runner.js";
import { request } from "./server.js";
import { holdSteady } from "./steady.js";

const book = JSON.parse(document.getElementById("live-page").textContent); // from pages.py
const article = document.querySelector(".bd-article");
const source = document.querySelector("a.btn-download-source-button");
const notebookText = fetch(source.href)
  .then((response) => response.text())
  .catch(() => null);
const places = new Map(); // for an id of the book, the element after which cells can be added
const runner = new Runner(update);
let dock = null;
let problems = [];

const precedes = (one, other) => one.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING;

// The ids of the places above an element, nearest first.
const above = (made) =>
  [...places.keys()]
    .filter((id) => precedes(places.get(id), made))
    .sort((one, other) => (precedes(places.get(one), places.get(other)) ? 1 : -1));

// A cell of the reader's follows the nearest place that the book still has, or else ends the page.
const placeOf = (draft) => draft.above.find((id) => places.has(id));
const placesLost = (draft) => [...draft.above, undefined].indexOf(placeOf(draft));
const addedAt = (place) => page.cells.filter((cell) => cell.added && placeOf(cell.draft) === place);

const page = {
  cells: [],
  name: book.name,
  placeOf,
  above,
  run: (cell) => (cell.added && !cell.edited) || runner.run(cell),
  interrupt: () => runner.interrupt(),
  restart: () => runner.restart(),
  withdraw: (cell) => runner.withdraw(cell),
  addAfter: ({ id, added, draft, element: made }) =>
    draft.order === null
      ? addCell([id, ...(added ? draft.above : above(made))])
      : addCell(draft.above, draft.order),
  download: async () =>
    saveSource(source.href.split("/").pop(), withChanges(await notebookText, page)),
  update,
};

function update() {
  page.cells.forEach((cell, i) => cell.render(i + 1, runner.activity(cell)));
  dock?.render(runner, problems);
}

function afterSaving() {
  update();
  if (problems.length && page.cells.every((cell) => cell.draft.saved)) reload(); // they may be over
}

// The markup that the site has for a cell, with its code in a fold if that has a title.
function cellElement(foldTitle) {
  const input = element("div", "cell_input", element("div", "highlight", element("pre", "", "\n")));
  const summary = element("summary", "", element("p", "", foldTitle));
  return element(
    "div",
    "cell live-own",
    foldTitle ? element("details", "admonition hide", summary, input) : input,
  );
}

// The exercise or the part of a problem that a cell of the reader's answers, if any.
function partOf(made, draft, added) {
  if (made.closest(".solution") || made.matches(".tag_imports")) return null;
  if (book.parts.length) return made.closest("section") ?? article;
  const place = added ? places.get(placeOf(draft)) : null;
  return place?.matches(".exercise") ? place : null;
}

function enter(made, { id, draft = new Draft(`${book.name}.${id}`, afterSaving), ...rest }) {
  const part = partOf(made, draft, rest.added);
  const track = part ? "answers" : made.closest(".solution") ? "solutions" : undefined;
  const cell = new Cell(made, page, { id, draft, track, part, ...rest });
  const next = page.cells.findIndex((other) => precedes(made, other.element));
  page.cells.splice(next < 0 ? page.cells.length : next, 0, cell);
  if (!cell.added) places.set(id, made);
  return cell;
}

function enterAdded(draft) {
  const made = cellElement();
  const fellows = addedAt(placeOf(draft));
  const isEarlier = ({ draft: other }) =>
    (placesLost(other) - placesLost(draft) ||
      (other.order ?? Infinity) - (draft.order ?? Infinity) ||
      (other.key < draft.key ? -1 : 1)) < 0;
  const place = fellows.findLast(isEarlier)?.element ?? places.get(placeOf(draft));
  if (place) place.after(made);
  else article.insertBefore(made, fellows[0]?.element ?? null);
  return enter(made, { id: draft.key.split(".")[1], original: "", draft, added: true });
}

// Adds a cell under the first of these places, and under any that were added there up to `order`.
function addCell(ids, order = -Infinity) {
  const draft = new Draft(`${book.name}.added-${crypto.randomUUID().slice(0, 8)}`, afterSaving);
  draft.above = ids;
  const isNext = (cell) =>
    cell.added && cell.draft.above[0] === ids[0] && (cell.draft.order ?? -Infinity) > order;
  const next = page.cells.find(isNext)?.draft.order;
  const low = order > -Infinity ? order : (next ?? 1) - 1;
  // At random, since another tab may be adding a cell at the same place.
  draft.order = low + ((next ?? low + 1) - low) * (0.25 + Math.random() / 2);
  draft.change("");
  const cell = enterAdded(draft);
  update();
  cell.element.querySelector("textarea").focus({ preventScroll: true }); // typing will scroll to it
  return cell;
}

// Takes over what the server has saved, which another tab may have changed.
async function load() {
  const before = new Map(page.cells.map((cell) => [cell, cell.draft.saved && cell.draft.changes]));
  const answer = await request("GET", `work/${book.name}`);
  const records = new Map(Object.entries(answer.cells));
  problems = answer.problems;
  for (const cell of page.cells) {
    const old = cell.code;
    if (before.get(cell) === cell.draft.changes) cell.draft.adopt(records.get(cell.draft.key));
    if (dock && cell.code !== old) cell.say("Changed in another tab.");
    records.delete(cell.draft.key);
  }
  for (const [key, record] of records) {
    if (record.code === null && !record.earlier.length) continue;
    const draft = new Draft(key, afterSaving);
    draft.adopt(record);
    enterAdded(draft);
  }
  update();
}

const reload = () => load().catch(() => {}); // a stopped server is reported when it matters

for (const [i, made] of article.querySelectorAll(".cell:has(.cell_input)").entries()) {
  enter(made, { id: book.cells[i].id, original: book.cells[i].code });
}
for (const [i, { id, code, check }] of book.parts.entries()) {
  const part = article.querySelectorAll("section:has(> h2)")[i];
  // The last part has no hint, and its cell then ends it.
  const put = (made) => part.insertBefore(made, part.querySelector(":scope > .hint"));
  enter(put(cellElement()), { id: `work-${id}`, original: code });
  if (!check) continue;
  enter(put(cellElement("Code of the check")), { id: `check-${id}`, original: check, isCheck: true });
}
for (const exercise of article.querySelectorAll(".exercise")) {
  const id = exercise.id.replace("exercise-", "");
  places.set(id, exercise);
  exercise.append(
    element(
      "p",
      "live-offer",
      button("Add a cell to work in", () => addCell([id, ...above(exercise)])),
    ),
  );
}

// Nothing can be typed before the saved text has arrived, or the one would replace the other.
const boxes = [...article.querySelectorAll("textarea")];
boxes.forEach((box) => (box.readOnly = true));
await load().catch((error) => (problems = [`Your saved work could not be loaded. ${error.message}`]));
boxes.forEach((box) => (box.readOnly = false));
dock = new Dock(page);
holdSteady(article);
update();

const sendAll = () => page.cells.forEach((cell) => cell.draft.send({ parting: true }));
addEventListener("focus", reload);
addEventListener("pageshow", (event) => event.persisted && reload());
document.addEventListener("visibilitychange", () => (document.hidden ? sendAll() : reload()));
addEventListener("beforeunload", (event) => {
  if (page.cells.some((cell) => cell.draft.atRisk)) event.preventDefault();
  sendAll();
});
// A page may be kept in memory for the Back button, and its kernel should not be.
addEventListener("pagehide", () => runner.restart());

const menuItem = element("span", "btn__text-container", ".ipynb, with your changes");
const icon = source.querySelector(".btn__icon-container").cloneNode(true);
const download = button(icon, page.download, { className: "btn btn-sm dropdown-item" });
download.append(menuItem);
source.parentElement.after(element("li", "", download));
