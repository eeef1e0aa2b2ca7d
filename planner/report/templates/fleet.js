"use strict";

const PAGE_SIZE = 15;
const fleet = JSON.parse(document.getElementById("fleet-data").textContent);
const byId = (id) => document.getElementById(id);
const money = (amount, decimals) => amount.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
const names = new Intl.Collator("en", { numeric: true });

const assets = fleet.assets.map(([id, groups, measure, scale, floor, worst, margin, spent, span, before, neglected, visits, ratings, levels], index) => {
  const word = (number) => fleet.words[number];
  const work = visits.map(([t, what, cost, after, why]) => ({ t, what: word(what), cost, after: after / scale, why: word(why) }));
  // Only a visit with a repair has a reason.
  const first = work.find((visit) => visit.why);
  const repair = first ? first.what.split(" + ").slice(1).filter((one) => one !== "access").join(" + ") : "";
  const asset = { index, id, groups: word(groups), measure: word(measure), scale, floor, worst, margin, spent, span, before, neglected, work, ratings: ratings.map(word) };
  const text = [id, asset.groups, ...new Set(work.map((visit) => visit.what))].join("\n").toLowerCase();
  return { ...asset, levels: word(levels), repair, year: first ? fleet.start + first.t : Infinity, text };
});
const SORT_KEYS = ["id", "groups", "repair", "year", "margin", "spent"];
const view = { key: "year", direction: 1, page: 0, chosen: null };

function summed(steps, scale) {
  let sum = 0;
  return steps.map((step) => (sum += step) / scale);
}

function addRow(body, cells, textColumns) {
  const row = body.insertRow();
  cells.forEach((content, column) => {
    const cell = row.insertCell();
    cell.append(content);
    if (column >= textColumns) cell.className = "number";
  });
  return row;
}

function compare(one, other) {
  const [a, b] = [one[view.key], other[view.key]];
  return view.direction * (typeof a === "string" ? names.compare(a, b) : (a > b) - (a < b));
}

function listAssets() {
  const sought = byId("search").value.trim().toLowerCase();
  const found = assets.filter((asset) => asset.text.includes(sought)).sort(compare);
  const first = view.page * PAGE_SIZE;
  const shown = found.slice(first, first + PAGE_SIZE);
  const body = byId("assets").tBodies[0];
  view.chosen ??= shown[0];
  body.replaceChildren();
  for (const asset of shown) {
    const button = Object.assign(document.createElement("button"), { textContent: asset.id });
    const cells = [button, asset.groups, asset.repair, asset.repair ? asset.year : "", `${asset.measure} ${asset.worst}`, money(asset.spent, 0)];
    const row = addRow(body, cells, 4);
    row.classList.toggle("chosen", asset === view.chosen);
    row.onclick = () => {
      view.chosen = asset;
      for (const other of body.rows) other.classList.toggle("chosen", other === row);
      showAsset(asset);
      byId("asset").querySelector("figure").scrollIntoView({ block: "nearest" });
    };
  }
  byId("count").textContent = found.length ? `${money(first + 1, 0)} to ${money(first + shown.length, 0)} of ${money(found.length, 0)}` : "None found";
  byId("previous").disabled = !first;
  byId("next").disabled = first + PAGE_SIZE >= found.length;
  [...byId("assets").tHead.rows[0].cells].forEach((cell, column) => {
    cell.ariaSort = SORT_KEYS[column] !== view.key ? null : view.direction > 0 ? "ascending" : "descending";
  });
}

function showAsset(asset) {
  const before = summed(asset.before, asset.scale);
  const after = [...before];
  for (const visit of asset.work) after[visit.t] = visit.after;
  const years = before.map((_, t) => fleet.start + t);
  const [inspections, repairs] = [false, true].map((isRepair) => asset.work.filter((visit) => Boolean(visit.why) === isRepair));
  const marks = (visits) => ({ x: visits.map((visit) => years[visit.t]), y: visits.map((visit) => visit.after) });
  const asLabel = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const isWear = asset.measure === "wear";
  const traces = [
    { x: years.flatMap((year) => [year, year]), y: before.flatMap((value, t) => [value, after[t]]) },
    { x: years, y: summed(asset.neglected, asset.scale) },
    { x: [years[0], years.at(-1)], y: [asset.floor, asset.floor], name: isWear ? "Limit" : "Floor", showlegend: asset.floor !== null },
    marks(inspections),
    { ...marks(repairs), text: repairs.map((visit) => asLabel(visit.what)) },
  ];
  const box = byId("asset").querySelector(".chart");
  const measure = asset.measure[0].toUpperCase() + asset.measure.slice(1);
  const yaxis = { ...box.layout.yaxis, range: asset.span, tickformat: isWear ? ".0%" : "", title: { text: measure, standoff: 8 } };
  const ticks = asset.ratings.map((_, index) => index + 1);
  Object.assign(yaxis, ticks.length ? { tickmode: "array", tickvals: ticks, ticktext: asset.ratings.map(asLabel) } : { tickmode: "auto" });
  Plotly.react(box, box.data.map((trace, index) => ({ ...trace, ...traces[index] })), { ...box.layout, yaxis }, CHART_OPTIONS);
  box.ariaLabel = byId("asset").querySelector("h3").textContent = `${asset.id}: ${asset.measure} over time`;
  byId("levels").textContent = asset.levels;
  byId("schedule-title").textContent = `${asset.id}: ${asset.work.length ? "schedule" : "no work"}`;

  const inWords = (value) => asset.ratings[Math.min(asset.ratings.length, Math.max(1, Math.ceil(value - 0.5))) - 1];
  const state = (value) => (isWear ? `${(100 * value).toFixed(1)}%` : inWords(value) ?? value.toFixed({ beta: 3, condition: 2 }[asset.measure] ?? 5));
  const body = byId("schedule").tBodies[0];
  body.replaceChildren();
  for (const { t, what, why, cost } of asset.work) addRow(body, [years[t], what, why, money(cost, 2), state(before[t]), state(after[t])], 3);
  for (const own of document.querySelectorAll("[data-asset]")) own.hidden = Number(own.dataset.asset) !== asset.index;
  drawCharts(byId("asset"));
}

function relist(changes) {
  Object.assign(view, { page: 0 }, changes);
  listAssets();
}

byId("search").oninput = () => relist({});
byId("previous").onclick = () => relist({ page: view.page - 1 });
byId("next").onclick = () => relist({ page: view.page + 1 });
byId("assets").querySelectorAll("th button").forEach((button, column) => {
  const key = SORT_KEYS[column];
  button.onclick = () => relist({ key, direction: key === view.key ? -view.direction : 1 });
});
listAssets();
showAsset(view.chosen);
