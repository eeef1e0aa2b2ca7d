"use strict";

for (const time of document.querySelectorAll("time")) {
  time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

// Checking a large file takes a while, and a second click would make a second run.
for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy === "true") event.preventDefault();
    form.ariaBusy = "true";
  });
  addEventListener("pageshow", () => (form.ariaBusy = "false"));
}

// A browser replaces the chosen files each time. Here each drop or choice adds to them.
for (const zone of document.querySelectorAll(".drop")) {
  const chosen = new Map();
  const list = document.createElement("ul");
  list.className = "chosen-files";
  zone.after(list);
  const add = (files) => {
    for (const file of files) chosen.set(file.name, file);
    const all = new DataTransfer();
    list.replaceChildren();
    for (const file of chosen.values()) {
      all.items.add(file);
      const remove = Object.assign(document.createElement("button"), { type: "button", textContent: "Remove" });
      remove.ariaLabel = `Remove ${file.name}`;
      remove.addEventListener("click", () => {
        chosen.delete(file.name);
        add([]);
        zone.control.focus();
      });
      list.appendChild(document.createElement("li")).append(file.name, remove);
    }
    zone.control.files = all.files;
  };
  if (zone.control.multiple) zone.control.addEventListener("change", () => add([...zone.control.files]));
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (!zone.control.multiple) chosen.clear();
    add(event.dataTransfer.files);
  });
}

// Charts that stand side by side would mislead if their scales differed.
addEventListener("load", () => {
  const charts = [...document.querySelectorAll(".sides .js-plotly-plot")];
  const ends = charts.flatMap((chart) => chart.layout.yaxis.range);
  if (new Set(charts.map((chart) => chart.layout.yaxis.title?.text)).size !== 1) return;
  for (const chart of charts) Plotly.relayout(chart, { "yaxis.range": [Math.min(...ends), Math.max(...ends)] });
});

// A click on a point of the curve presses the button in that point's row.
addEventListener("load", () => {
  const buttons = [...document.querySelectorAll("#curve [data-budget]")];
  for (const chart of document.querySelectorAll("#curve .js-plotly-plot")) {
    const buttonAt = ({ points }) => buttons.find((button) => Number(button.dataset.budget) === points[0].x);
    chart.on("plotly_click", (event) => buttonAt(event)?.click());
    chart.on("plotly_hover", (event) => chart.classList.toggle("on-a-point", Boolean(buttonAt(event))));
    chart.on("plotly_unhover", () => chart.classList.remove("on-a-point"));
  }
});

const figuresSeen = [];

function drawFigures({ cost, bound }) {
  if (cost === "null" || bound === "null") return;
  figuresSeen.push({ time: new Date(), cost: Number(cost), bound: Number(bound) });
  if (figuresSeen.length < 3) return;
  const line = (name, key, color) => ({
    name,
    x: figuresSeen.map((one) => one.time),
    y: figuresSeen.map((one) => one[key]),
    mode: "lines",
    line: { color, shape: "hv" },
  });
  const layout = {
    height: 260,
    margin: { l: 8, r: 8, t: 30, b: 8 },
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    xaxis: { automargin: true, fixedrange: true, tickformat: "%H:%M:%S", nticks: 5 },
    yaxis: { automargin: true, fixedrange: true },
  };
  const lines = [line("Best plan so far", "cost", "#0072b2"), line("Bound", "bound", "#e69f00")];
  Plotly.react("closing", lines, layout, CHART_OPTIONS);
}

async function follow(progress) {
  try {
    const response = await fetch(progress.dataset.source);
    if (response.status !== 200) return location.reload();
    progress.innerHTML = await response.text();
    drawFigures(progress.querySelector("progress").dataset);
  } catch {
    progress.firstElementChild.textContent = "The server does not answer. The run starts again when the server does.";
  }
  setTimeout(follow, 500, progress);
}

document.querySelectorAll("#progress").forEach(follow);
