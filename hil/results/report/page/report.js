const PHASE_COLOURS = {
  plan: "#8a94a0", unload: "#b08ad6", fill: "#5aa7e8", take_up: "#46c2c0",
  handover: "#f0b429", synchronise: "#ef7b4b", lock: "#58b87a", inch: "#d67ab1",
};

function tile(parent, title, subtitle, trace, layout) {
  const heading = { text: text(title), subtitle: { text: subtitle }, x: 0, xref: "paper", y: 0.93, font: { size: 14 } };
  const bars = { type: "bar", marker: { color: COLOURS[1] }, ...trace };
  draw(byId(parent).appendChild(document.createElement("div")), [bars], { height: 260, margin: { l: 60, r: 10, t: 60, b: 44 }, title: heading, ...layout });
}

function drawRun(plot) {
  const layout = { height: 150 * plot.panels.length + 80, showlegend: true, shapes: [], annotations: [], hovermode: "x", margin: { l: 60, r: 10, t: 40, b: 40 } };
  const traces = [];
  const colours = new Map();
  const total = plot.panels.reduce((sum, panel) => sum + panel.height, 0);
  let top = 1;
  plot.panels.forEach((panel, place) => {
    const axis = place ? place + 1 : "";
    const bottom = Math.max(top - panel.height / total, 0);
    layout["yaxis" + axis] = { domain: [bottom, top - 0.015], title: { text: panel.label }, zerolinecolor: "#c5ccd3" };
    top = bottom;
    for (const line of panel.lines) {
      const first = !colours.has(line.name);
      if (first) colours.set(line.name, COLOURS[line.name === "jerk" ? 0 : colours.size % COLOURS.length]);
      traces.push({
        x0: plot.start_s, dx: plot.step_s, y: line.y, yaxis: "y" + axis, mode: "lines", name: text(line.name),
        legendgroup: line.name, showlegend: first && line.name !== "jerk",
        line: { color: colours.get(line.name), width: 1.6, dash: line.dashed ? "dot" : "solid" },
      });
    }
  });
  layout.xaxis = { anchor: "y" + plot.panels.length, title: { text: "time, s" }, showgrid: false };
  const band = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const named = new Set();
  for (const phase of plot.phases) {
    const fillcolor = PHASE_COLOURS[phase.name] || "#8a94a0";
    layout.shapes.push({ ...band, type: "rect", x0: phase.from_s, x1: phase.to_s, fillcolor, opacity: 0.2, line: { width: 0 },
      name: phase.name.replace("_", " "), showlegend: !named.has(phase.name) });
    named.add(phase.name);
  }
  plot.marks.forEach((mark, place) => {
    layout.shapes.push({ ...band, type: "line", x0: mark.time_s, x1: mark.time_s, line: { width: 1, color: "#5d6772" } });
    layout.annotations.push({ x: mark.time_s, y: 1, yref: "paper", yanchor: "bottom", xanchor: "left",
      yshift: 14 * (place % 2), text: text(mark.text), showarrow: false });
  });
  draw(byId("run-plot"), traces, layout);
}

function showRun(chosen) {
  document.querySelectorAll(".runs article").forEach((article, place) => { article.hidden = place !== chosen; });
  document.querySelectorAll(".runs button").forEach((button, place) => button.setAttribute("aria-current", place === chosen));
  if (data.plots[chosen]) drawRun(data.plots[chosen]);
  else Plotly.purge(byId("run-plot"));
}

function drawMap() {
  const layer = data.map.layers[byId("map-layer").selectedIndex];
  const blues = [[0, "#eef4fa"], [1, "#1f6fb5"]];
  const redPastLimit = [[0, "#eef4fa"], [0.667, "#1f6fb5"], [0.668, "#f08a7e"], [1, "#b3261e"]];
  const scale = layer.limit ? { colorscale: redPastLimit, zmin: 0, zmax: 1.5 * layer.limit } : { colorscale: blues };
  const cells = { type: "heatmap", x: data.map.shifts.map(text), y: data.map.loads, z: layer.cells, xgap: 1, ygap: 1,
    hoverongaps: false, hovertemplate: "%{x} at load %{y}: %{z}<extra></extra>", ...scale };
  draw(byId("map"), [cells], { height: 420, margin: { l: 60, r: 10, t: 10, b: 44 },
    xaxis: { type: "category", automargin: true, tickangle: -90, dtick: 1, showgrid: false, tickfont: { size: data.map.shifts.length > 60 ? 9 : 12 } },
    yaxis: { title: { text: "load" }, showgrid: false, zeroline: false } });
}

function drawPredictions() {
  const all = data.predictions.flatMap((kind) => kind.true);
  if (!all.length) {
    byId("predictions").textContent = "The controller made no prediction.";
    return;
  }
  const ends = [Math.min(...all), Math.max(...all)];
  const guide = (factor, dash) => ({ x: ends, y: ends.map((end) => end * factor), mode: "lines", hoverinfo: "skip",
    name: "±25 %", showlegend: factor > 1, line: { color: "#8a94a0", width: 1, dash } });
  const points = data.predictions.map((kind, place) => ({ x: kind.true, y: kind.predicted, name: kind.kind, mode: "markers",
    marker: { size: 5, opacity: 0.6, color: COLOURS[(place + 1) % COLOURS.length] } }));
  draw(byId("predictions"), [guide(1, "solid"), guide(1.25, "dot"), guide(0.75, "dot"), ...points], {
    height: 480, showlegend: true, margin: { l: 60, r: 10, t: 10, b: 44 },
    xaxis: { type: "log", dtick: 1, title: { text: "simulated, kJ" } }, yaxis: { type: "log", dtick: 1, title: { text: "predicted, kJ" } } });
}

document.querySelectorAll(".runs button").forEach((button, place) => button.addEventListener("click", () => showRun(place)));
showRun(0);
if (data.map) {
  byId("map-layer").addEventListener("change", drawMap);
  drawMap();
}
for (const driver of data.drivers.charts) {
  tile("drivers", driver.key, `explains ${figure(100 * driver.strength)} % of the variation`,
    { x: driver.bands.map(text), y: driver.means, customdata: driver.runs, hovertemplate: "%{x}: %{y} % over %{customdata} runs<extra></extra>" },
    { xaxis: { type: "category", automargin: true, tickfont: { size: 10 } },
      yaxis: { title: { text: data.drivers.failing ? "failed runs, %" : "nearest limit used, %" } } });
}
for (const spread of data.distributions) {
  tile("distributions", `${spread.label}, ${spread.unit}`,
    `median ${figure(spread.p50)} · 95 % ${figure(spread.p95)} · most ${figure(spread.max)}`,
    { x: spread.centres, y: spread.counts }, { bargap: 0.05, yaxis: { title: { text: "shifts" } } });
}
drawPredictions();
