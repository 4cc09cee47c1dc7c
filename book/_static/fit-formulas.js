// MathJax does not break lines, so a formula that is wider than its column is set smaller.
// Below the least size it scrolls instead; the browser test demands that none has to.
(() => {
  const LEAST = 0.7;

  // A centred formula keeps room for its number on both sides, which a phone cannot spare.
  // MathJax is a deferred script, and reads its settings just after this event.
  const alignLeft = () => {
    if (matchMedia("(max-width: 600px)").matches && window.MathJax) {
      MathJax.chtml = { ...MathJax.chtml, displayAlign: "left" };
    }
  };
  document.addEventListener("readystatechange", alignLeft, { once: true });

  window.fitFormulas = (root) => {
    const blocks = [...root.querySelectorAll("div.math")];
    blocks.forEach((block) => block.style.removeProperty("font-size"));
    const sizes = blocks.map((block) => block.clientWidth / block.scrollWidth);
    blocks.forEach((block, i) => {
      if (sizes[i] < 1) {
        block.style.fontSize = `${Math.max(LEAST, sizes[i] - 0.015)}em`;
      }
    });
  };

  window.formulasFitted = new Promise((resolve) => {
    window.addEventListener("load", async () => {
      await window.MathJax?.startup?.promise;
      await document.fonts.ready;
      const article = document.querySelector(".bd-article");
      if (article) {
        const fit = () => window.fitFormulas(article);
        let width;
        new ResizeObserver(() => {
          if (width !== article.clientWidth) {
            width = article.clientWidth;
            requestAnimationFrame(fit);
          }
        }).observe(article);
        // A folded formula has no width until its box is opened.
        article.addEventListener("click", () => requestAnimationFrame(fit));
        fit();
      }
      resolve();
    });
  });
})();
