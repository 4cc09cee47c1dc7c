// Shows a result, an equation or a reference beside a link to it that is hovered or has the focus.
document.addEventListener("DOMContentLoaded", () => {
  const LINKS = "a.paper-link, a.citation-link";
  const MARGIN = 8;
  const card = document.createElement("div");
  card.id = "preview";
  card.setAttribute("role", "tooltip");
  card.hidden = true;
  document.body.append(card);
  const cue = Object.assign(document.createElement("p"), { className: "preview-cue" });
  cue.textContent = "Scroll, or press ↓ and ↑, for the rest";
  let shownFor = null;
  let timer;

  function hide() {
    clearTimeout(timer);
    shownFor?.removeAttribute("aria-describedby");
    shownFor = null;
    card.hidden = true;
  }

  function place(link) {
    const box = link.getBoundingClientRect();
    const [above, below] = [box.top, innerHeight - box.bottom].map((room) => room - 2 * MARGIN);
    card.style.removeProperty("max-height");
    const under = card.offsetHeight <= below || below >= above;
    card.style.maxHeight = `${under ? below : above}px`;
    const top = under ? box.bottom + MARGIN : box.top - MARGIN - card.offsetHeight;
    const rightmost = document.documentElement.clientWidth - card.offsetWidth - MARGIN;
    card.style.top = `${top + scrollY}px`;
    card.style.left = `${Math.max(MARGIN, Math.min(box.left - 40, rightmost)) + scrollX}px`;
  }

  async function show(link) {
    const html = window.bookPreviews?.[link.getAttribute("href").split(/#(?:check-of-)?/)[1]];
    if (!html || link === shownFor) return;
    hide();
    shownFor = link;
    await window.MathJax.startup.promise;
    if (link !== shownFor) return;
    MathJax.typesetClear([card]);
    card.innerHTML = html;
    card.hidden = false;
    MathJax.typeset([card]);
    window.fitFormulas(card);
    place(link);
    card.scrollTop = 0;
    if (card.scrollHeight > card.clientHeight) card.append(cue);
    link.setAttribute("aria-describedby", card.id);
  }

  // The delays let the pointer pass over a link, and travel from a link to its card.
  const soon = (action, delay) => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };
  for (const link of document.querySelectorAll(LINKS)) {
    link.addEventListener("mouseenter", () => soon(() => show(link), 150));
    link.addEventListener("mouseleave", () => soon(hide, 250));
    link.addEventListener("focus", () => soon(() => show(link), 0));
    link.addEventListener("blur", () => card.matches(":hover") || hide());
    link.addEventListener("click", hide);
  }
  card.addEventListener("mouseenter", () => clearTimeout(timer));
  card.addEventListener("mouseleave", () => soon(hide, 250));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") hide();
    // The focus stays on the link, so the card would never get these keys.
    const page = 0.8 * card.clientHeight;
    const distance = { ArrowDown: 40, ArrowUp: -40, PageDown: page, PageUp: -page }[event.key];
    if (distance && cue.isConnected && !card.hidden && !event.target.matches("input, textarea")) {
      event.preventDefault();
      card.scrollTop += distance;
    }
  });
});
