const runButtons = [...document.querySelectorAll("nav button")];

function showRun(chosen, focus) {
  document.querySelectorAll(".runs article").forEach((article, place) => { article.hidden = place !== chosen; });
  runButtons.forEach((button, place) => button.setAttribute("aria-current", place === chosen));
  showPlots(data.plots[chosen], focus);
}

// The address says which run is shown, as in #run-17/jerk, so that it can be sent to someone and Back works.
function followAddress() {
  const [, run, requirement] = location.hash.match(/^#run-(\d+)(?:\/(.*))?$/) || [];
  const chosen = runButtons.findIndex((button) => button.dataset.run === run);
  if (chosen < 0) return false;
  showRun(chosen, requirement ? new URLSearchParams(`name=${requirement}`).get("name") : null);
  const button = runButtons[chosen];
  button.parentElement.scrollTo(button.offsetLeft - 40, button.offsetTop - 120);
  byId("chosen-run").scrollIntoView();
  return true;
}

function drawMap() {
  const layer = data.map.layers[byId("map-layer").selectedIndex];
  const blues = [[0, "#eef4fa"], [1, "#1f6fb5"]];
  const redPastLimit = [[0, "#eef4fa"], [0.667, "#1f6fb5"], [0.668, "#f08a7e"], [1, BAD]];
  const scale = layer.limit ? { colorscale: redPastLimit, zmin: 0, zmax: 1.5 * layer.limit } : { colorscale: blues };
  const [shifts, loads] = [data.map.shifts.map(text), data.map.loads];
  const byShift = { type: "category", automargin: true, dtick: 1, showgrid: false, tickfont: { size: shifts.length > 60 ? 9 : 12 } };
  const byLoad = { title: { text: "load" }, showgrid: false, zeroline: false };
  const cells = { type: "heatmap", z: layer.cells, xgap: 1, ygap: 1, hoverongaps: false, ...scale };
  draw(byId("map"), (width) => (width - 110 >= 8 * shifts.length ? {
    traces: [{ ...cells, x: shifts, y: loads, colorbar: { thickness: 10 }, hovertemplate: "%{x} at load %{y}: %{z}<extra></extra>" }],
    layout: { height: 420, xaxis: { ...byShift, tickangle: -90 }, yaxis: byLoad },
  } : {
    traces: [{ ...cells, x: loads, y: shifts, transpose: true, hovertemplate: "%{y} at load %{x}: %{z}<extra></extra>",
      colorbar: { thickness: 10, lenmode: "pixels", len: 200, y: 1, yanchor: "top" } }],
    layout: { height: 60 + 13 * shifts.length, margin: { l: 50, r: 8, t: 44, b: 8 }, xaxis: { ...byLoad, side: "top" }, yaxis: { ...byShift, autorange: "reversed" } },
  }));
}

function drawPredictions() {
  const all = data.predictions.flatMap((kind) => kind.true);
  const ends = [Math.min(...all), Math.max(...all)];
  const guide = (factor, dash) => ({ x: ends, y: ends.map((end) => end * factor), mode: "lines", hoverinfo: "skip",
    name: "±25 %", showlegend: factor > 1, line: { color: "#8a94a0", width: 1, dash } });
  const dots = data.predictions.map((kind, place) => ({ x: kind.true, y: kind.predicted, name: kind.kind, mode: "markers",
    marker: { size: 5, opacity: 0.6, color: COLOURS[(place + 1) % COLOURS.length] } }));
  const axis = (title) => ({ type: "log", dtick: ends[1] / ends[0] > 20 ? 1 : undefined, title: { text: title } });
  draw(byId("predictions"), () => ({ traces: [guide(1, "solid"), guide(1.25, "dot"), guide(0.75, "dot"), ...dots],
    layout: { height: 420, showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, xaxis: axis("simulated, kJ"), yaxis: axis("predicted, kJ") } }));
}

const bars = (trace) => [{ type: "bar", marker: { color: COLOURS[1] }, ...trace }];
if (data.map) {
  byId("map-layer").addEventListener("change", drawMap);
  drawMap();
}
for (const driver of data.drivers.charts) {
  tile("drivers", driver.key, `explains ${figure(100 * driver.strength)} % of the variation`,
    bars({ x: driver.bands.map((band) => text(band).replace(/^(\S+) to /, "$1<br>to ")), y: driver.means, customdata: driver.runs, hovertemplate: "%{x}: %{y} % over %{customdata} runs<extra></extra>" }),
    { height: 220, xaxis: { type: "category", automargin: true, tickfont: { size: 10 } },
      yaxis: { title: { text: data.drivers.failing ? "failed runs, %" : "nearest limit used, %" } } });
}
for (const spread of data.distributions) {
  tile("distributions", `${spread.label}, ${spread.unit}`, `median ${figure(spread.p50)} · 95 % ${figure(spread.p95)} · most ${figure(spread.max)}`,
    bars({ x: spread.centres, y: spread.counts }), { height: 150, margin: { l: 50, r: 8, t: 8, b: 24 }, bargap: 0.05, yaxis: { title: { text: "shifts" } } });
}
if (data.predictions.length) drawPredictions();
drawPairs();

runButtons.forEach((button, place) => button.addEventListener("click", () => {
  history.replaceState(null, "", `#run-${button.dataset.run}`);
  showRun(place, null);
  if (byId("chosen-run").getBoundingClientRect().top < 0) byId("chosen-run").scrollIntoView();
}));
addEventListener("hashchange", followAddress);
addEventListener("click", ({ target }) => target.hash === location.hash && followAddress()); // the same link once more
if (!followAddress()) showRun(0, null);
