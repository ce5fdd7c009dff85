"use strict";
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };
const dataOf = (element) => JSON.parse(element.querySelector("script").textContent);

const drawn = [...document.querySelectorAll(".plot")].map((element) => {
  const { data, layout } = dataOf(element);
  return Plotly.newPlot(element, data, layout, CONFIG);
});
Promise.all([...drawn, window.geombal.ready]).then(() => {
  document.body.dataset.drawn = "true";
});
