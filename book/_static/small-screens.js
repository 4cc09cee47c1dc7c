// On a phone, a figure can be enlarged, a table says that it has more columns, and a menu closes.
document.addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector(".bd-article");
  const make = (tag, className, textContent = "") =>
    Object.assign(document.createElement(tag), { className, textContent });

  function offerZoom(picture) {
    const frame = make("div", "zoom-frame");
    const button = make("button", "zoom", "Enlarge");
    picture.before(frame, button);
    frame.append(picture);
    const toggle = () => {
      const enlarged = frame.classList.toggle("enlarged");
      button.textContent = enlarged ? "Shrink, or drag the figure sideways" : "Enlarge";
      frame.tabIndex = enlarged ? 0 : -1;
    };
    button.addEventListener("click", toggle);
    if (picture.matches("img")) picture.addEventListener("click", () => button.offsetParent && toggle());
  }

  const cues = new WeakMap();
  const widths = new ResizeObserver((changes) => {
    // Showing a cue changes sizes, which an observer may not do at once.
    requestAnimationFrame(() => {
      for (const { target } of changes) {
        const [cue, frame] = cues.get(target);
        cue.hidden = frame.scrollWidth <= frame.clientWidth + 1;
      }
    });
  });

  function offerColumns(table) {
    let frame = table.closest(".pst-scrollable-table-container");
    if (!frame) {
      table.before((frame = make("div", "pst-scrollable-table-container")));
      frame.append(table);
    }
    const cue = Object.assign(make("p", "more-columns", "Scroll sideways for more columns →"), {
      hidden: true,
    });
    frame.before(cue);
    for (const box of [frame, table]) {
      cues.set(box, [cue, frame]);
      widths.observe(box);
    }
    // A browser would break "1e-05" at its sign, and "0.1 to 0.3" at its spaces.
    for (const cell of table.querySelectorAll("td")) {
      if (
        /^[^\p{L}]*\d[^\p{L}]*((e|to|of)[^\p{L}]+)*$/u.test(cell.textContent) &&
        cell.textContent.length < 24
      ) {
        cell.classList.add("unbroken");
      } else if (cell.textContent.length > 40) cell.classList.add("prose");
    }
  }

  // The live site adds outputs later.
  const prepare = () => {
    article.querySelectorAll(".cell_output :is(img, svg:has(a)):not(.zoom-frame > *)").forEach(offerZoom);
    for (const table of article.querySelectorAll("table")) if (!cues.has(table)) offerColumns(table);
  };
  if (article) {
    prepare();
    const addsElement = ({ addedNodes }) =>
      [...addedNodes].some((node) => node.matches?.("img, table, :has(img, table)"));
    new MutationObserver((changes) => changes.some(addsElement) && prepare()).observe(article, {
      subtree: true,
      childList: true,
    });
  }

  // Closing gives the focus back to the menu's button, so it must come before the jump.
  document.addEventListener("click", (event) =>
    event.target.closest?.("dialog a[href]")?.closest("dialog").close(),
  );
});
