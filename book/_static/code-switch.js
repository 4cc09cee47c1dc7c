// A switch that hides the code, for readers who want the proof alone. The choice is remembered.
(() => {
  const KEY = "winsorlib-hide-code";
  const root = document.documentElement;

  // Storage is refused in some private windows, and the switch must work there too.
  const remembered = (action) => {
    try {
      return action(window.localStorage);
    } catch {
      return null;
    }
  };
  root.classList.toggle("hide-code", remembered((store) => store.getItem(KEY)) === "yes");

  document.addEventListener("DOMContentLoaded", () => {
    const toolbar = document.querySelector(".article-header-buttons");
    // A chapter that breaks its cells on purpose is about the code, and cannot do without it.
    const aboutCode = document.querySelector(".tag_false:not(.tag_solution)");
    if (!toolbar || aboutCode || !document.querySelector(".cell_input")) {
      root.classList.remove("hide-code");
      return;
    }

    const box = document.createElement("input");
    box.type = "checkbox";
    box.setAttribute("role", "switch");
    box.checked = !root.classList.contains("hide-code");
    const label = document.createElement("label");
    label.className = "code-switch";
    label.append(box, "Show code");
    toolbar.prepend(label);

    box.addEventListener("change", () => {
      // Keep the paragraph that is being read where it is.
      const place = [...document.querySelectorAll(".bd-article section > p")].find(
        (paragraph) => paragraph.getBoundingClientRect().top > 0,
      );
      const before = place?.getBoundingClientRect().top;
      root.classList.toggle("hide-code", !box.checked);
      if (place) {
        window.scrollBy({ top: place.getBoundingClientRect().top - before, behavior: "instant" });
      }
      remembered((store) => store.setItem(KEY, box.checked ? "no" : "yes"));
    });
  });
})();
