"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#1d232a", "#1f6fb5", "#d9730d", "#2a9160", "#9350b3", "#0f9aa8", "#7a6a1e", "#d0569a", "#6b7785", "#4a4fd0", "#7da31a", "#8c4a32"];
const FONT = "system-ui, sans-serif";
const BAD = "#b3261e";
const NARROW_PX = 600;
const TOUCH = matchMedia("(pointer: coarse)").matches;

// Plotly reads its labels as markup, and names come from the user.
const text = (words) => String(words).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const figure = (value) => Number(value.toPrecision(3)).toLocaleString("en");
const byId = (id) => document.getElementById(id);
const add = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));

// Plotly's own resizing takes the height from the element, which has none of its own. So each chart is laid out here, for its width.
const charts = new Map();
const resizes = new ResizeObserver((entries) => requestAnimationFrame(() => {
  for (const { target } of entries) if (charts.get(target).width !== target.clientWidth) draw(target, charts.get(target).chart);
}));

// `chart` gives the traces and the layout for a width. Only a chart that has `tools` can be zoomed, and never by a finger, which scrolls the page.
function draw(element, chart) {
  const width = element.clientWidth;
  charts.set(element, { chart, width });
  resizes.observe(element);
  if (!width) return;
  const { traces, layout, tools } = chart(width);
  const shared = { font: { family: FONT, size: 12, color: COLOURS[0] }, margin: { l: 50, r: 8, t: 8, b: 40 }, showlegend: false, width,
    dragmode: tools && !TOUCH ? "zoom" : false };
  const buttons = [["toImage", "zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]];
  element.style.height = `${layout.height}px`;
  Plotly.react(element, traces, { ...shared, ...layout }, { displaylogo: false, modeBarButtons: buttons, displayModeBar: tools ? "hover" : false });
}

function tile(parent, title, subtitle, traces, layout) {
  const frame = add(byId(parent), "figure");
  const caption = add(frame, "figcaption");
  add(caption, "b", { textContent: title });
  add(caption, "small", { textContent: subtitle });
  const element = add(frame, "div");
  queueMicrotask(() => draw(element, () => ({ traces, layout: { height: 190, ...layout } }))); // once the grid has all its tiles
}

function drawPairs() {
  for (const pair of data.pairs) {
    const all = [...pair.before, ...pair.now];
    const ends = [Math.min(...all), Math.max(...all)];
    const equal = { x: ends, y: ends, mode: "lines", hoverinfo: "skip", line: { color: "#8a94a0", width: 1 } };
    const points = { x: pair.before, y: pair.now, customdata: pair.runs, mode: "markers", marker: { size: 5, opacity: 0.55, color: COLOURS[1] },
      hovertemplate: "run %{customdata}: %{x} → %{y}<extra></extra>" };
    const axis = (title) => ({ type: "log", dtick: ends[1] / ends[0] > 300 ? 1 : ends[1] / ends[0] > 8 ? "D2" : undefined, minorloglabels: "complete", title: { text: title } });
    tile("pairs", `${pair.label}, ${pair.unit}`, "each point is a run; below the line is better", [equal, points],
      { height: 290, margin: { l: 56, r: 8, t: 8, b: 44 }, xaxis: axis("baseline"), yaxis: axis("this campaign") });
  }
}
