"use strict";
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };
// Two charts of this width [px] fit across A4 and Letter.
const PRINTED_WIDTH = 340;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// A chart that is folded away has no width yet, so it is drawn when it is first opened.
function drawCharts() {
  const waiting = all(".plot:not(.js-plotly-plot)").filter((plot) => !plot.closest("details:not([open])"));
  return Promise.all(waiting.map((plot) => {
    const { data, layout } = JSON.parse(plot.querySelector("script").textContent);
    return Plotly.newPlot(plot, data, layout, CONFIG);
  }));
}
for (const fold of all("details.charts")) fold.addEventListener("toggle", drawCharts);

for (const button of all(".sheet button")) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-expanded", button.parentElement.classList.toggle("large"));
    button.parentElement.scrollIntoView({ block: "nearest" });
  });
}

// On paper, every table is open, and each drawing has a page of its own at the end.
let unfolded = [];
const resizeCharts = (width) => all(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { width, autosize: !width }));
addEventListener("beforeprint", () => {
  unfolded = all("details:not([open], .charts)");
  for (const fold of unfolded) fold.open = true;
  document.getElementById("printed-sheets").replaceChildren(...all(".sheet svg").map((svg) => svg.cloneNode(true)));
  resizeCharts(PRINTED_WIDTH);
});
addEventListener("afterprint", () => {
  for (const fold of unfolded) fold.open = false;
  document.getElementById("printed-sheets").replaceChildren();
  resizeCharts(null);
});

Promise.all([drawCharts(), window.geombal.ready]).then(() => {
  document.body.dataset.drawn = "true";
});
