function tile(parent, title, subtitle, trace, layout) {
  const heading = { text: text(title), subtitle: { text: subtitle }, x: 0, xref: "paper", y: 0.93, font: { size: 14 } };
  const bars = { type: "bar", marker: { color: COLOURS[1] }, ...trace };
  draw(byId(parent).appendChild(document.createElement("div")), [bars], { height: 260, margin: { l: 60, r: 10, t: 60, b: 44 }, title: heading, ...layout });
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
