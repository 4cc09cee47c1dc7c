// Plotly's sliders answer only to a pointer. This lets the arrow keys move them too.
document.addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll(".plotly-graph-div")) {
    figure.closest("[role=group]").tabIndex = 0;
  }
});

document.addEventListener("keydown", (event) => {
  const figure = event.target.closest?.("[role=group]")?.querySelector(".plotly-graph-div");
  const { active, steps } = figure?.layout.sliders?.[0] ?? {};
  const next = active + { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (steps?.[next]) {
    event.preventDefault();
    const [points, traces] = steps[next].args;
    Plotly.update(figure, points, { "sliders[0].active": next }, traces);
  }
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
