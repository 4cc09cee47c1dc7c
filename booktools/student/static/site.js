// The site may be uploaded anywhere, so only the browser knows the address of the library's wheel.
(() => {
  const { src, dataset } = document.currentScript;
  const site = new URL("..", src).href.replace(/\/$/, "");
  document.addEventListener("DOMContentLoaded", () => {
    const texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const text = texts.currentNode;
      if (text.data.includes(dataset.unknown)) text.data = text.data.replaceAll(dataset.unknown, () => site);
    }
  });
})();
