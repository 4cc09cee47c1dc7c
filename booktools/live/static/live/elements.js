// Makes elements. A string among the children becomes text, and is never read as HTML.

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function button(name, action, { title = "", className = "" } = {}) {
  const made = Object.assign(element("button", className, name), { type: "button", title });
  made.addEventListener("click", () => action());
  return made;
}

export const link = (name, action) => button(name, action, { className: "live-link" });

// Fills an element, unless it already reads so. A button that is replaced loses the focus.
export function fill(target, ...children) {
  const text = children.map((child) => child.textContent ?? child).join("");
  if (target.textContent !== text) target.replaceChildren(...children);
}
