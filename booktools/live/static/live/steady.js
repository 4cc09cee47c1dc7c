// Keeps the buttons under the pointer where they are, when code or output above them changes height.

export function holdSteady(article) {
  let bar = null;
  let inWindow;
  let inPage;
  const top = () => bar.getBoundingClientRect().top;
  const measure = () => ([inWindow, inPage] = [top(), top() + scrollY]);
  const displaced = () => Math.abs(top() + scrollY - inPage) > 0.5;

  for (const event of ["pointermove", "pointerdown"]) {
    document.addEventListener(event, ({ target }) => {
      bar = target.closest?.(".live-bar > button, .live-stale")?.parentElement;
      if (bar) measure();
    });
  }
  // A reader who types or scrolls is looking at something else.
  for (const event of ["input", "wheel", "touchmove"]) {
    document.addEventListener(event, () => (bar = null), { passive: true });
  }
  addEventListener("scroll", () => bar && !displaced() && measure());
  new ResizeObserver(() => {
    if (!bar?.offsetParent || !displaced()) return;
    scrollBy({ top: top() - inWindow, behavior: "instant" });
    measure();
  }).observe(article);
}
