"use strict";

const CHART_OPTIONS = { displayModeBar: false, responsive: true };
const PAIR_ON_PAPER = { height: 145, fontSize: 8 };

function drawCharts(root) {
  for (const holder of root.querySelectorAll(".chart > script")) {
    const box = holder.parentElement;
    if (!box.data && box.offsetParent) {
      const figure = JSON.parse(holder.textContent);
      box.dataset.layout = JSON.stringify({ height: figure.layout.height, font: figure.layout.font });
      Plotly.newPlot(box, figure.data, figure.layout, CHART_OPTIONS);
    }
  }
}

// A chart is drawn at the screen's width, and the browser lays out the paper without waiting for a new one.
function fitCharts(width) {
  for (const box of document.querySelectorAll(".js-plotly-plot")) {
    if (!box.offsetParent) continue;
    const sizes = { width: width || box.clientWidth };
    if (box.closest(".pairs")) {
      const { height, font } = JSON.parse(box.dataset.layout);
      const isAlone = box.parentElement.matches(":last-child:nth-child(odd)");
      Object.assign(sizes, { height: width ? PAIR_ON_PAPER.height : height, "font.size": width ? PAIR_ON_PAPER.fontSize : font.size });
      if (width && !isAlone) sizes.width = width / 2 - 8;
    }
    Plotly.relayout(box, sizes);
  }
}

addEventListener("beforeprint", () => fitCharts(680));
addEventListener("afterprint", () => fitCharts());
addEventListener("resize", () => matchMedia("print").matches || fitCharts());
drawCharts(document);
