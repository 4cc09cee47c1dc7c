// Plotly's slider answers only to a pointer. The browser's own also serves keys and screen readers.
window.replaceSlider = async (plot) => {
  const slider = plot.layout?.sliders?.[0];
  // A reader's own plot may have a slider of another kind.
  if (!slider?.steps.every((step) => step.method === "restyle")) return;
  const { steps, active = 0, currentvalue } = slider;
  const range = Object.assign(document.createElement("input"), { type: "range", autocomplete: "off" });
  Object.assign(range, { max: steps.length - 1, value: active, ariaLabel: "Case shown in the figure" });
  const shown = Object.assign(document.createElement("span"), { ariaHidden: "true" });
  const name = () => {
    shown.textContent = range.ariaValueText = (currentvalue?.prefix ?? "") + steps[range.value].label;
  };
  name();
  range.addEventListener("input", () => {
    name();
    Plotly.restyle(plot, ...structuredClone(steps[range.value].args));
  });
  range.addEventListener("pointerdown", () => range.focus()); // which Safari does not do
  const label = Object.assign(document.createElement("label"), { className: "slider" });
  label.append(shown, range);
  plot.closest("[role=group]").append(label);
  // The new slider takes the room of the old.
  const height = plot.layout.height - label.offsetHeight;
  for (const box of [plot, plot.parentElement])
    if (box.style.height.endsWith("px")) box.style.height = `${height}px`;
  await Plotly.relayout(plot, { sliders: null, height });
};

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".plotly-graph-div").forEach(window.replaceSlider);
});

// A plot is drawn in pixels, and is not told when the paper is narrower than the screen.
for (const [event, layout] of [
  ["beforeprint", { width: 520 }],
  ["afterprint", { width: null, autosize: true }],
]) {
  window.addEventListener(event, () => {
    document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, layout));
  });
}
