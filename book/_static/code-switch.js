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
  const wantsCode = () => remembered((store) => store.getItem(KEY)) !== "yes";
  root.classList.toggle("hide-code", !wantsCode());

  document.addEventListener("DOMContentLoaded", () => {
    const toolbar = document.querySelector(".article-header-buttons");
    if (!toolbar || !document.querySelector(".cell_input")) {
      root.classList.remove("hide-code");
      return;
    }

    const box = document.createElement("input");
    box.type = "checkbox";
    box.autocomplete = "off"; // or Back would bring back an old state
    box.setAttribute("role", "switch");
    // A chapter that breaks its cells on purpose is about the code, and cannot do without it.
    box.disabled = document.querySelector(".tag_false:not(.tag_solution)") !== null;
    const label = document.createElement("label");
    label.className = "code-switch";
    label.append(box, box.disabled ? "Code needed" : "Show code");
    if (box.disabled) label.title = "This chapter is about its code, so the code is always shown.";
    toolbar.prepend(label);

    const recall = () => {
      box.checked = box.disabled || wantsCode();
      root.classList.toggle("hide-code", !box.checked);
    };
    recall();
    // Back may return to a page that was kept in memory, after a change on another.
    addEventListener("pageshow", (event) => event.persisted && recall());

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
